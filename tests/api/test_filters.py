import pytest

from billing.bills.void import void_bill
from customers.models import Account
from tests.api.client import Caller
from tests.audits.moves import Player
from tests.billing.money import dispute, pay, uphold
from tests.support import SECOND_ACCOUNT, bill_through, call, day, import_calls, load

pytestmark = pytest.mark.usefixtures("company", "quick_pdfs")
LISTS = ("accounts", "bills", "factors", "cases", "disputes")


def listed(caller, path, field):
    page = caller.get(path).json()
    assert page["count"] == len(page["items"])
    return [item[field] for item in page["items"]]


def test_bills_and_disputes_filter_by_date_and_status(time_machine):
    import_calls(*(call(1000, start=f"2017-{month:02d}-10 12:00:00") for month in range(2, 7)))
    bill_through("2017-03-05")
    pay(100, "2017-03-10")
    april = bill_through("2017-04-05")
    uphold(dispute(april, 5, "2017-04-06"), 0, "2017-04-07")
    dispute(april, 6, "2017-04-20")
    void_bill(bill_through("2017-07-05"), reason="Early", today=day("2017-07-05"))
    time_machine.move_to("2017-07-05 15:00 +0000")
    alpha = Caller("ALP")

    statuses = {
        "nothing_due": "2017-02-05",
        "paid": "2017-03-05",
        "disputed": "2017-04-05",
        "overdue": "2017-05-05",
        "due": "2017-06-05",
        "void": "2017-07-05",
    }
    assert listed(alpha, "bills?void=true", "status") == list(statuses)
    for status, bill_date in statuses.items():
        assert listed(alpha, f"bills?status={status}", "bill_date") == [bill_date]
    assert listed(alpha, "bills?date_from=2017-03-05&date_to=2017-04-05", "status") == ["paid", "disputed"]
    assert listed(alpha, "bills?status=paid&status=due&date_from=2017-03-06", "status") == ["due"]
    assert listed(alpha, "disputes?status=denied", "disputed") == ["5.00"]
    assert listed(alpha, "disputes?date_from=2017-04-07", "disputed") == ["6.00"]


def test_accounts_factors_and_cases_filter_by_date_and_status(time_machine):
    load(**SECOND_ACCOUNT)
    Account.objects.filter(ban="B-1").update(opened="2017-02-06", closed="2017-06-30")
    play = Player("piu")
    for percent, received in ((10, "2017-01-06"), (20, "2017-04-03"), (30, "2017-08-20")):
        play.report(percent, received)
    play("request_data", "2017-06-01")
    time_machine.move_to("2017-08-25 15:00 +0000")
    company = Caller("0049")

    assert listed(company, "accounts?status=closed", "ban") == ["B-1"]
    assert listed(company, "accounts?date_to=2017-02-05", "status") == ["open"]
    for status, percent in (("replaced", 10), ("in_force", 20), ("waiting", 30)):
        assert listed(company, f"factors?status={status}", "percent") == [percent]
    assert listed(company, "factors?date_from=2017-04-03&date_to=2017-04-03", "percent") == [20]
    for query in ("status=open", "status=overdue", "stage=requested", "date_to=2017-06-01"):
        assert listed(company, f"cases?{query}", "opened") == ["2017-06-01"]
    for query in ("status=closed", "stage=found", "date_from=2017-06-02"):
        assert listed(company, f"cases?{query}", "opened") == []


def test_every_list_documents_its_filters_and_names_a_bad_value():
    alpha = Caller("ALP")
    paths = alpha.get("openapi.json").json()["paths"]
    bad_queries = {
        "status=lost": "query.status.0: Input should be '",
        "date_from=2017-02-30": "query.date_from: Input should be a valid date",
        "date_from=2017-02-02&date_to=2017-02-01": "query.date_to: It cannot be before date_from.",
    }
    for name in LISTS:
        parameters = {parameter["name"] for parameter in paths[f"/api/v1/{name}"]["get"]["parameters"]}
        assert {"date_from", "date_to", "status"} <= parameters
        for query, message in bad_queries.items():
            response = alpha.get(f"{name}?{query}")
            assert response.status_code == 422
            assert response.json()["errors"][0].startswith(message)
    assert "list of BillStatus" in alpha.get("docs").text
