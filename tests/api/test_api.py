import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accessportal.models import ApiToken
from billing.models import Dispute
from common.models import Activity
from customers.models import CarrierRole
from factors.models import Report
from tests.api.client import Caller
from tests.site.world import FILING
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    bill_through,
    call,
    calls_text,
    carrier_user,
    import_calls,
    load,
    signed_in,
)
from usage.models import Import

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")


@pytest.fixture
@built_once
def bill():
    import_calls(call(1000))
    return bill_through("2017-02-05")


def test_a_bill_comes_with_its_lines_and_pdf(bill):
    alpha = Caller("ALP")
    [listed] = alpha.get("bills").json()["items"]
    detail = alpha.get(f"bills/{listed['id']}").json()
    assert (detail["total"], [line["amount"] for line in detail["lines"]]) == ("100.00", ["100.00"])
    assert alpha.get(f"bills/{bill.pk}/pdf").getvalue().startswith(b"%PDF")
    assert alpha.get(f"accounts/{bill.account_id}").json()["balance"] == "100.00"


def test_lists_page():
    load(**SECOND_ACCOUNT)
    company = Caller("0049")
    pages = [company.get(f"accounts?limit=1&offset={offset}").json() for offset in range(3)]
    assert [(page["count"], [item["ban"] for item in page["items"]]) for page in pages] == [
        (2, ["A-1"]),
        (2, ["B-1"]),
        (2, []),
    ]
    assert company.get("accounts?limit=201").status_code == 422


def test_a_repeated_write_acts_once_and_a_reused_key_is_refused(bill):
    alpha = Caller("ALP")
    claim = {"bill": bill.pk, "lines": [{"line": 1, "disputed": "12.50", "withheld": "2"}], "reason": "Wrong"}
    first, again = (alpha.post("disputes", claim, key="one").json() for _ in range(2))
    assert first == again
    assert (first["disputed"], first["withheld"]) == ("12.50", "2.00")
    assert alpha.post("disputes", {**claim, "reason": "Other"}, key="one").status_code == 409
    assert Dispute.objects.count() == 1


def test_the_pages_rules_refuse_a_write_and_leave_its_key_free(bill):
    alpha = Caller("ALP")
    refused = alpha.post("filings", {**FILING, "certified": False}, key="k")
    assert (refused.status_code, refused.json()["errors"][0].split(":")[0]) == (422, "certified")
    claim = {"bill": bill.pk, "lines": [{"line": 1, "disputed": "100.01"}], "reason": "Too much"}
    assert alpha.post("disputes", claim).status_code == 422

    assert alpha.post("filings", FILING, key="k").json()["reports"][0]["percent"] == 70
    assert Report.objects.get().percent == 70
    assert Activity.objects.filter(source=Activity.Source.API, actor=str(alpha.token)).exists()


def test_a_companys_token_uploads_only_its_own_calls(django_capture_on_commit_callbacks):
    load(companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))

    def upload(owner):
        caller, file = Caller(owner), SimpleUploadedFile("calls.csv", calls_text(call(), call()).encode())
        with django_capture_on_commit_callbacks(execute=True):
            response = caller.client.post("/api/v1/usage", {"file": file})
        return (
            caller.get(f"usage/{response.json()['id']}").json() if response.status_code == 200 else response
        )

    assert upload("ALP").status_code == 403
    assert not Import.objects.exists()
    assert upload("0047")["counts"]["accepted"] == 0
    assert upload("0049")["counts"]["accepted"] == 2


def test_each_token_has_its_own_rate_limit(settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    busy, quiet = Caller("ALP"), Caller("ALP")
    responses = [busy.get("accounts") for _ in range(3)]
    assert [response.status_code for response in responses] == [200, 200, 429]
    assert 0 < int(responses[-1]["Retry-After"]) <= 61
    assert quiet.get("accounts").status_code == 200


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(client):
    administrator = signed_in(carrier_user(role=CarrierRole.ADMINISTRATOR))
    secret = re.search(r"ap_[\w-]{40,}", administrator.post("/tokens/new/", {"name": "Robot"}).text)[0]
    assert secret not in str(ApiToken.objects.values().get()) + administrator.get("/tokens/").text

    def status():
        return client.get("/api/v1/accounts", headers={"Authorization": f"Bearer {secret}"}).status_code

    assert status() == 200
    administrator.post(f"/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert status() == 401
    assert signed_in(carrier_user()).get("/tokens/new/").status_code == 403
