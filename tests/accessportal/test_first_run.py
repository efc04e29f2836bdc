"""The five pages. Today is 2017-03-03, and February 2017 is the first month that is billed here."""

from decimal import Decimal

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from billing.models import Bill, PendingBill
from common.models import Activity
from customers.models import Account, Role, Route
from tariffs.filed import filed_tariffs
from tariffs.models import Company, Office, Rate, RuleSet
from tariffs.shipped import FILED_RATES
from tests.accessportal.page_forms import filled, row
from tests.support import (
    INTERSTATE,
    SMALL_COMPANY,
    account,
    bill_through,
    call,
    calls_text,
    day,
    import_calls,
    load,
    signed_in,
    staff_user,
)
from tests.usage.logs import asterisk
from usage.models import DailyUsage

pytestmark = pytest.mark.any_database

COMPANY = {
    **row("company", ocn="9999", name="Example Telephone", state="NH", time_zone="America/New_York"),
    "company-interstate_tariff": "made-up",
    "filed-intrastate_tariff": "union-nhpuc-10",
    "interstate-effective": "2017-01-01",
    "interstate-local_switching-originating-rate": "0.01",
}
CARRIER = {
    **row("accounts-0", carrier="Example Long Distance", acna="EXA", ban="9999-EXA", cics="9001"),
    **row("accounts-0", bill_day="last", opened="1999-05-01", billing_from="2017-02-01"),
    **row("accounts-0-routes-0", trunk_group="101", transport="direct"),
}


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel("2017-03-03 15:00"):
        yield


@pytest.fixture
def clerk(db):
    return signed_in(staff_user())


@pytest.fixture
def upload(clerk, django_capture_on_commit_callbacks):
    def upload(url, text, **typed):
        with django_capture_on_commit_callbacks(execute=True):
            files = [SimpleUploadedFile("calls.csv", text.encode())]
            assert clerk.post(url, {"upload": "yes", "uploads": files, **typed}).url == url
        return clerk.get(url)

    return upload


def step(name, ocn="0049"):
    return reverse(f"first-run-{name}", args=[Company.objects.get(ocn=ocn).pk])


def send(client, url, typed):
    return client.post(url, filled(client.get(url), typed))


def send_twice(client, url, typed):
    """Returns the next page's URL."""
    data = filled(client.get(url), typed)
    first = client.post(url, data)
    assert first.status_code == 302, first.context["outcome"]
    entries = Activity.objects.count()
    assert client.post(url, data).url == first.url
    assert Activity.objects.count() == entries
    return first.url


def february(minutes, **fields):
    return call(
        minutes, start="2017-02-10 12:00:00", **{"end_office": "EXMPNHXADS0", "cic": "9001", **fields}
    )


@pytest.mark.each_database
def test_five_pages_lead_to_a_draft_and_each_may_be_sent_twice(clerk, upload, quick_pdfs):
    url = send_twice(clerk, clerk.get("/").context["next_step"].url, COMPANY)
    company = Company.objects.get()
    assert (company.rules.code, company.bill_approval) == ("union", "always")
    assert set(Rate.objects.values_list("tariff", flat=True)) == {"union-nhpuc-10", "made-up"}

    offices = row("offices-0", clli="exmpnhxads0", name="Exampleton", v="4300", h="1400")
    offices |= row("offices-1", clli="SMPLNHXA01T", name="Tandem", v="4350", h="1370", ocn="9998")
    url = send_twice(clerk, url, offices)
    url = send_twice(clerk, url, CARRIER)

    calls = [
        february(1000),
        february(500, called=INTERSTATE, end_office="NEWTNHXADS0", trunk_group="102"),
        february(100, called=INTERSTATE, cic="9002", trunk_group="201"),
        february(1, cic="9003", trunk_group="301"),
    ]
    page = upload(url, calls_text(*calls))
    assert "<strong>NEWTNHXADS0</strong>" in page.text
    proposals = page.context["proposals"]
    assert proposals.titles == {
        *("NEWTNHXADS0", "CIC 9002", "CIC 9003"),
        *("102 of 9999-EXA", "201 of CIC 9002", "301 of CIC 9003"),
    }
    at = {one.title: one.prefix for one in (*proposals.cics, *proposals.trunk_groups)}
    tandem = {"first_switch": "SMPLNHXA01T", "serving_wire_center": "SMPLNHXA01T"}
    accepted = {
        **row("offices-0", name="Newtown", v="4310", h="1410"),
        **row(at["CIC 9002"], carrier="Sample Voice", acna="SMP", ban="9999-SMP", opened="2010-01-01"),
        **row(at["CIC 9003"], accept=""),
        **row(at["102 of 9999-EXA"], transport="direct"),
        **row(at["201 of CIC 9002"], transport="tandem", **tandem),
    }
    url = send_twice(clerk, url, accepted)
    assert url == step("draft", "9999")
    assert [held.cic for held in DailyUsage.objects.held()] == ["9003"]

    missing = clerk.get(url).context["missing"]
    needed = {one.title: one.prefix for one in (*missing.rates, *missing.percentages) if not one.cell("note")}
    answers = {
        needed.pop("originating tandem-switched facility in made-up") + "-rate": "0.001",
        needed.pop("originating tandem-switched termination in made-up") + "-rate": "0.002",
        needed.pop("SMPLNHXA01T to EXMPNHXADS0") + "-percent": "40",
    }
    assert not needed
    send_twice(clerk, url, answers)
    totals = [bill.draft.bill.total_cents for bill in clerk.get(url).context["bills"]]
    # Union's common line, switching and interconnection, and 500 interstate minutes. Then 19 miles at 40%.
    assert totals == [10_00 + 9_65 + 3_92 + 5_00, 1_00 + 76 + 20]
    assert not PendingBill.objects.exists()

    # Not even a company that approves nothing has a bill issued from here.
    Company.objects.update(bill_approval="automatic")
    first = account("9999-EXA")
    for _ in range(2):
        approval = clerk.post(reverse("first-run-send", args=[first.pk]), follow=True)
    assert Activity.objects.filter(action="Put a draft up for approval").count() == 1
    assert not Bill.objects.exists()
    clerk.post(reverse("approve-draft", args=[first.pk]), {"seal": approval.context["seal"]})
    bill = Bill.objects.get()
    assert (bill.first_day, bill.bill_date, bill.total_cents) == (day("2017-02-01"), day("2017-02-28"), 28_57)
    assert clerk.post(step("offices", "9999"), offices).url == "/setup/"
    assert Activity.objects.get(action="Added company").actor == staff_user().email


def test_each_filed_tariff_has_its_rates_and_a_rule_set(db):
    tariffs = filed_tariffs().values()
    assert (
        sum(len(tariff.unloaded_rates()) for tariff in tariffs)
        == len(FILED_RATES.read_text().splitlines()) - 1
    )
    assert {tariff.rules for tariff in tariffs} <= set(RuleSet.objects.values_list("code", flat=True))
    load(rates="tariff,element,effective,rate\nUnion-NHPUC-10,pic_change,1997-06-02,5.50")
    assert "pic_change" not in [
        one.cells["element"] for one in filed_tariffs()["union-nhpuc-10"].unloaded_rates()
    ]


def test_rates_that_are_not_filed_are_checked_and_can_be_corrected_by_going_back(clerk):
    typed = COMPANY | row("company", intrastate_tariff="ours", rules="hollis", late_daily_rate="0.04%")
    typed |= {"filed-intrastate_tariff": "other", "intrastate-local_switching-originating-rate": "0.55"}
    page = send(clerk, "/setup/first-run/", typed)
    assert page.context["page"].intrastate.start.errors == {"effective": ["This field is required."]}
    page = clerk.post("/setup/first-run/", filled(page, {"intrastate-effective": "2071-01-01"}))
    assert "Rates are in dollars, not cents" in page.text
    assert not Company.objects.exists()
    confirmed = filled(page, {"company-ocn": "9999"}) | {"confirm": page.context["outcome"].seal}
    assert clerk.post("/setup/first-run/", confirmed).status_code == 302

    corrections = {
        "company-intrastate_tariff": "our-own",
        "intrastate-effective": "2017-01-01",
        "intrastate-local_switching-originating-rate": "0.25",
        "interstate-local_switching-originating-rate": "",
    }
    send_twice(clerk, step("company", "9999"), corrections)
    rates = list(Rate.objects.values_list("tariff", "effective", "rate"))
    assert rates == [("our-own", day("2017-01-01"), Decimal("0.25"))]
    company = Company.objects.get()
    assert (company.rules.code, company.late_rate) == ("hollis", Decimal("0.0004"))


def test_a_fault_saves_nothing_and_keeps_every_row_as_typed(company, clerk):
    url = step("offices")
    page = clerk.post(url, filled(clerk.get(url), row("offices-5", clli="NEW1", v="x")) | {"add": "offices"})
    typed = row("offices-5", name="<b>One", h="1", host="NEW2")
    typed |= row("offices-6", clli="NEW2", name="Two", v="1", h="1")
    typed |= row("offices-7", clli="new2", name="Two again", v="2", h="2")
    page = clerk.post(url, filled(page, typed))
    faults = {one.title: dict(one.errors) for one in page.context["rows"] if one.errors}
    assert faults == {
        "office 6": {"v": ["“x” is not a number."]},
        "office 8": {"__all__": ["This office is on the page twice, with different values."]},
    }
    assert Office.objects.count() == 5

    fixed = filled(
        page, {"offices-5-v": "3", "offices-4-remove": "on"} | row("offices-7", clli="", name="", v="", h="")
    )
    assert clerk.post(url, fixed).status_code == 302
    remote = Office.objects.get(clli="NEW1")
    assert (remote.name, remote.ocn, remote.host.clli) == ("<b>One", "0049", "NEW2")
    assert not Office.objects.filter(clli="WIRENHXADS0").exists()


def test_a_second_company_cannot_disturb_the_first(company, clerk, upload, quick_pdfs):
    load(
        rates="tariff,element,effective,rate\nstate,tandem_switched_facility,2010-01-01,0.01\n"
        "state,tandem_switched_termination,2010-01-01,0",
        routes="ban,trunk_group,transport,first_switch,serving_wire_center,effective\n"
        "A-1,101,tandem,THRSNHXA01T,WIRENHXADS0,2017-01-01",
        billing_percentages="ocn,from_clli,to_clli,percent\n0049,WIRENHXADS0,HOSTNHXADS0,50",
    )
    import_calls(call(1000), call(end_office="THEIRSNHXA1"))
    bill_through("2017-02-05")

    assert "is set up already" in send(clerk, "/setup/first-run/", COMPANY | {"company-ocn": "49"}).text
    shared = COMPANY | row("company", intrastate_tariff="state", interstate_tariff="federal", rules="union")
    shared["filed-intrastate_tariff"] = "other"
    assert "another company bills on it" in send(clerk, "/setup/first-run/", shared).text
    send(clerk, "/setup/first-run/", shared | {"interstate-local_switching-originating-rate": ""})
    assert Rate.objects.filter(tariff="federal").count() == 1

    own_clerk = signed_in(staff_user(Role.BILLING, ocn="9999"))
    assert own_clerk.get("/setup/first-run/").status_code == 403
    assert own_clerk.get(step("draft")).status_code == 404
    url = step("offices", "9999")
    at = {one.cell("clli"): one.prefix for one in own_clerk.get(url).context["rows"]}
    assert "HOSTNHXADS0" not in at
    moved = row(at["WIRENHXADS0"], v="1500")
    assert "OCN 0049 bills by" in send(own_clerk, url, moved).text
    assert "would change bills that have been issued" in send(clerk, url, moved).text
    taken = row(at[""], clli="HOSTNHXADS0", name="Mine", v="1", h="1")
    assert "is set up already" in send(own_clerk, url, taken).text
    page = send(clerk, step("carriers", "9999"), CARRIER | {"accounts-0-ban": "a-1"})
    assert "is set up already" in page.text
    assert (account().company.ocn, Office.objects.get(clli="WIRENHXADS0").v) == ("0049", 1120)

    page = upload(step("calls", "9999"), calls_text(february(1)))
    assert page.context["proposals"].titles == {"EXMPNHXADS0", "CIC 9001", "101 of CIC 9001"}


def test_found_cics_can_join_an_account_and_a_switchs_log_gets_its_patterns(company, clerk, upload):
    url = step("calls")
    calls = [call(cic="0111"), call(cic="0222", trunk_group="7"), call(cic="0333", trunk_group="7")]
    proposals = upload(url, calls_text(*calls, call(cic="", trunk_group="8"))).context["proposals"]
    at = {one.title: one.prefix for one in (*proposals.cics, *proposals.trunk_groups)}
    beta = {"carrier": "Beta", "acna": "BET", "ban": "B-1", "opened": "2017-01-01"}
    typed = row(at["CIC 0111"], owner="A-1") | row(at["CIC 0222"], **beta) | row(at["CIC 0333"], **beta)
    typed |= row(at["7 of CIC 0222"], transport="direct") | row(at["7 of CIC 0333"], transport="direct")
    assert "Choose an account." in send(clerk, url, typed).text
    send_twice(clerk, url, typed | row(at["8"], ban="A-1", transport="direct"))
    assert [one.cics_cell for one in Account.objects.all()] == ["0111 0288", "0222 0333"]
    assert not DailyUsage.objects.held().exists()

    switch = row("switch", name="pbx", format="asterisk", time_zone="UTC", end_office="HOSTNHXADS0")
    assert upload(url, asterisk(), source="*new*", **switch).context["proposals"].titles == {
        "outbound on pbx"
    }
    assert send(clerk, url, row("patterns-0", direction="originating", trunk_group="9")).url == url
    assert send(clerk, url, row("routes-0", ban="B-1", transport="direct")).url == step("draft")
    assert Route.objects.get(trunk_group="9").usage.accepted().get().calls == 1


def test_a_period_that_is_not_over_is_shown_but_cannot_be_approved(company, clerk):
    load(accounts=SMALL_COMPANY["accounts"].replace("2017-01-06", "2017-02-06"))
    import_calls(call(10, start="2017-02-10 12:00:00"))
    page = clerk.post(reverse("first-run-send", args=[account().pk]), follow=True)
    assert "that day is not over" in page.text
    assert page.context["bill"].total_cents == 1_00
    assert "Continue to approval" not in page.text
    assert not PendingBill.objects.exists()
