"""The dollars that a change to setup does to issued bills, from `load` and on the pages."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from accessportal.models import KeptUpload, SetupPreview
from accessportal.tasks import work_out_preview
from common.models import Activity
from customers.models import Role, Route
from factors.models import Report
from tariffs.models import Company, Office, Rate
from tariffs.setup_forms import RateForm
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    bill_through,
    call,
    import_calls,
    load,
    load_with_effects,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
    write,
)

pytestmark = pytest.mark.any_database
RATES = "tariff,element,effective,rate\n"
CHEAPER = RATES + "state,local_switching,2010-01-01,0.08"
RATE_FORM = {"tariff": "state", "element": "local_switching", "effective": "2010-01-01", "rate": "0.08"}


@pytest.fixture
@built_once
def billed(company):
    """A-1 is billed 1,000 minutes at $0.10, and B-1 500. Another 100 of A-1's are held."""
    load(**SECOND_ACCOUNT)
    import_calls(call(1000), call(500, cic="0222", trunk_group="202"), call(100, trunk_group="7"))
    bill_through("2017-02-05")
    bill_through("2017-02-05", "B-1")


@pytest.fixture
def clerk(billed):
    return signed_in(staff_user(Role.BILLING))


@pytest.fixture
def always_large(monkeypatch):
    monkeypatch.setattr("accessportal.setup.review.MOST_BILLS_IN_REQUEST", 0)
    monkeypatch.setattr("accessportal.setup.effects.ACCOUNTS_AT_ONCE", 1)


def state_rate():
    return Rate.objects.get(tariff="state", effective="2010-01-01")


def rate_url():
    return f"/setup/rates/{state_rate().pk}/"


def worked_out():
    preview = SetupPreview.objects.get()
    work_out_preview(preview.pk, preview.attempt)
    return SetupPreview.objects.get()


@pytest.mark.each_database
def test_a_dry_run_prints_what_the_load_does_and_saves_nothing(billed):
    entries = Activity.objects.count()
    files = [write("rates.csv", CHEAPER), write("routes.csv", "ban,trunk_group,transport\nA-1,7,direct")]
    dry = run("load", "--dry-run", *files).splitlines()
    assert (Activity.objects.count(), Route.objects.count()) == (entries, 2)
    # A-1 gets 2¢ back on 1,000 minutes, and is charged 8¢ on the 100 that were held.
    assert dry[-5:-1] == [
        "Each account's next bill corrects its issued bills. A minus sign means a credit:",
        "  A-1: −$12.00 on 1 bill",
        "  B-1: −$10.00 on 1 bill",
        "  In all: −$22.00",
    ]
    assert "Released 1 held call." in dry
    assert run("load", *files).splitlines() == dry[:-1]
    assert run("load", *files).endswith("No issued bill changes.\n")
    # Only what this load adds to the corrections that already wait.
    assert "B-1: −$5.00" in load_with_effects(rates=CHEAPER.replace("0.08", "0.07"))


def test_load_names_a_bill_that_it_would_hold(billed):
    output = load_with_effects(routes="ban,trunk_group,transport\nA-1,101,tandem")
    assert "A-1: its next bill will be held." in output
    assert "B-1" not in output
    output = load_with_effects(rates=CHEAPER)
    assert "A-1: the effect on issued bills cannot be calculated until this is fixed. To correct" in output
    assert "B-1: −$10.00" in output


@pytest.mark.any_database
def test_an_edit_past_the_back_billing_limit_says_what_is_left_unbilled(clerk):
    Company.objects.update(back_billing_months=0)
    shown = clerk.post(rate_url(), RATE_FORM).context["consequence"]
    assert "a $20.00 credit will be left unbilled" in shown
    assert "No past bill changes" not in shown
    output = load_with_effects(rates=CHEAPER)
    assert "A-1: The bill of Feb 5, 2017 is past the back-billing limit: a $20.00 credit" in output
    output = load_with_effects(payments="ban,received,amount,reference\nA-1,2017-02-01,5,P1")
    assert output == "payments: 1 added.\n"


@pytest.mark.any_database
def test_an_office_in_use_is_not_offered_for_removal(clerk):
    load(routes="ban,trunk_group,transport,first_switch\nA-1,8,direct,HOSTNHXADS0")
    page = clerk.get(f"/setup/offices/{Office.objects.get(clli='HOSTNHXADS0').pk}/remove/").text
    for naming in ("stored calls", "RMTENHXARS0", "routes (1)"):
        assert naming in page
    assert ">Remove</button>" not in page


@pytest.mark.any_database
def test_the_download_of_filings_leaves_out_those_taken_back(company):
    rows = [f"A-1,piu,originating,{percent},2017-01-06" for percent in (10, 20, 30)]
    load(factors="\n".join(["ban,factor,direction,percent,received", *rows]))
    Report.objects.filter(percent=10).update(voided_date="2017-01-07")
    Report.objects.filter(percent=20).update(withdrawn_date="2017-01-07")
    download = signed_in(staff_user()).get("/setup/factors/?export=csv")
    assert b"".join(download.streaming_content).decode().splitlines()[1:] == rows[2:]
    Report.objects.update(trunk_group="101")
    download = signed_in(staff_user()).get("/setup/factors/?export=csv")
    assert b"".join(download.streaming_content).decode().splitlines()[1:] == [f"{rows[2]},101"]


def test_likely_typos_are_named_and_must_be_confirmed(company, monkeypatch, time_machine):
    time_machine.move_to("2017-03-01")
    monkeypatch.setattr(RateForm, "likely_typos", lambda form: ["That is a lot."])
    output = load_with_effects(
        rates=CHEAPER, routes="ban,trunk_group,transport,effective\nA-1,101,fga,2062-03-21"
    )
    assert "rates.csv, line 2: That is a lot." in output
    assert "routes.csv, line 2: Mar 21, 2062 is more than a year away" in output
    shown, saved = review_and_confirm(signed_in(staff_user()), rate_url(), RATE_FORM | {"rate": "8"})
    assert "That is a lot." in shown
    assert (saved.status_code, state_rate().rate) == (302, 8)


def test_an_edit_shows_the_dollars_and_is_not_saved_once_they_differ(clerk):
    review = clerk.post(rate_url(), RATE_FORM)
    assert "$20.00 credit" in review.context["consequence"]
    import_calls(call(100))
    again = clerk.post(rate_url(), RATE_FORM | {"confirm": review.context["seal"]})
    assert "$22.00 credit" in again.context["consequence"]
    assert float(state_rate().rate) == 0.10
    clerk.post(rate_url(), RATE_FORM | {"confirm": again.context["seal"]})
    assert float(state_rate().rate) == 0.08


def test_a_later_rate_saves_at_once_and_a_removal_shows_its_dollars(clerk):
    assert clerk.post("/setup/rates/add/", RATE_FORM | {"effective": "2017-03-01"}).status_code == 302
    review_and_confirm(clerk, "/setup/rates/add/", RATE_FORM | {"effective": "2017-01-01"})
    url = f"/setup/rates/{Rate.objects.get(effective='2017-01-01').pk}/remove/"
    shown, _ = review_and_confirm(clerk, url, {})
    assert "$30.00 charge" in shown
    assert not Rate.objects.filter(effective="2017-01-01").exists()


def test_an_upload_is_confirmed_without_choosing_the_file_again(clerk):
    text = CHEAPER.replace("rate\n", "rate,remarks\n")
    review = clerk.post("/setup/upload/", {"uploads": SimpleUploadedFile("rates.csv", text.encode())})
    assert "$30.00 credit" in review.text
    assert "“remarks” is not known" in review.text
    assert "Use other files instead" in review.text
    confirmation = {"kept": review.context["form"]["kept"].value(), "confirm": review.context["seal"]}
    signed_in(staff_user()).post("/setup/upload/", confirmation)
    assert float(state_rate().rate) == 0.10
    clerk.post("/setup/upload/", confirmation)
    assert float(state_rate().rate) == 0.08
    assert not KeptUpload.objects.exists()


def test_another_companys_accounts_and_dollars_are_not_shown(company):
    load(
        companies=SMALL_COMPANY["companies"].replace("0049", "0047"),
        rates=RATES + "\n".join(_ds1_rates()),
        billing_percentages="ocn,from_clli,to_clli,percent\n0049,HOSTNHXADS0,WIRENHXADS0,100",
        circuits="ban,circuit,service,installed,from_clli,to_clli\n"
        "A-1,C1,direct_transport_ds1,2017-01-06,HOSTNHXADS0,WIRENHXADS0",
    )
    bill_through("2017-02-05")
    url = f"/setup/offices/{Office.objects.get(clli='WIRENHXADS0').pk}/"
    moved = {"clli": "WIRENHXADS0", "ocn": "5113", "name": "Wire center", "v": "1500", "h": "1040"}
    assert "A-1" in signed_in(staff_user()).post(url, moved).context["consequence"]
    shown = signed_in(staff_user(Role.BILLING, ocn="0047")).post(url, moved).text
    assert "OCN 0049 bills by" in shown
    assert "A-1" not in shown
    assert "$" not in shown


def _ds1_rates():
    for tariff in ("state", "federal"):
        for part in ("termination", "mile", "installation"):
            yield f"{tariff},direct_transport_ds1_{part},2010-01-01,1"


@pytest.mark.each_database
def test_a_large_preview_is_worked_out_by_a_task_and_never_saved_stale(clerk, always_large):
    url = clerk.post(rate_url(), RATE_FORM).url
    assert "<progress" in clerk.get(url).text
    assert signed_in(staff_user()).get(url).status_code == 404
    preview = worked_out()
    assert "$30.00 credit" in clerk.get(url).text

    import_calls(call(100))
    clerk.post(url, {"confirm": preview.seal})
    assert float(state_rate().rate) == 0.10
    preview = worked_out()
    assert "$32.00 credit" in clerk.get(url).text
    for _ in range(2):
        assert "Saved" in clerk.post(url, {"confirm": preview.seal}, follow=True).text
    assert float(state_rate().rate) == 0.08
    assert Activity.objects.filter(action="Changed rate").count() == 1


def test_a_large_change_that_alters_no_bill_is_saved_by_its_task(clerk, always_large):
    clerk.post("/setup/rates/add/", RATE_FORM | {"effective": "2017-03-01"})
    assert worked_out().state == "saved"
    assert Activity.objects.latest("pk").actor == staff_user(Role.BILLING).email
    assert Rate.objects.filter(effective="2017-03-01").exists()
