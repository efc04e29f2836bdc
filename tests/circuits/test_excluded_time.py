"""The circuit is $300 a month, so a day out earns $10. Bills are dated the 5th."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from billing.models import BillLine, LimitUse
from circuits.assignments import acknowledge_assignment, cancel_assignment, record_assignment
from circuits.excluded_time import Exclusion, counted_seconds
from circuits.models import Circuit, Discontinuance, Outage, ServiceAssignment
from common.local_times import instant_of, local_time_text, parse_local_time
from customers.models import Role
from tariffs.models import Company, RuleSet
from tests.accessportal.page_forms import filled
from tests.circuits.inventory import circuit, prices
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    account,
    amounts,
    bill_through,
    carrier_user,
    day,
    load,
    review_and_confirm,
    signed_in,
    staff_user,
)

pytestmark = pytest.mark.any_database
ZONE = "America/New_York"


@pytest.fixture
@built_once
def ds1(company):
    Company.objects.update(
        default_piu=0, late_daily_rate=0, deposit_daily_rate=0, rules=RuleSet.objects.get(code="hollis")
    )
    prices(entrance_facility_ds1=300, nrs_port=1440, digiroute=1440)
    circuit(installed="2017-03-06")
    load(accounts="ban,ocn,carrier,acna,cics,bill_day,opened\nA-1,0049,Alpha,ALP,0288,5,2017-03-06")


def outage(began="2017-04-03", restored="2017-04-17", **more):
    row = {"ban": "A-1", "circuit": "C1", "began": began, "restored": restored, "cause": "company", **more}
    return load(outages=f"{','.join(row)}\n{','.join(map(str, row.values()))}")


def credited(by="period"):
    cents = Counter()
    for line in BillLine.objects.filter(charge_key__contains="outage"):
        cents[line.bill.account.ban if by == "ban" else str(getattr(line, by))] -= line.amount_cents
    return dict(cents)


@pytest.mark.each_database
def test_nine_days_count_while_special_construction_awaits_approval(ds1):
    dates = {"construction_noticed": "2017-04-03", "construction_approved": "2017-04-14"}
    outage(**dates)
    assert "1 unchanged" in outage(**dates)
    bill = bill_through("2017-05-05")
    assert credited() == {"2017-04-05": 30_00, "2017-05-05": 60_00}
    assert "216 h (not counting 120 h awaiting approval" in bill.lines.get(kind="credit").working


@pytest.mark.parametrize(
    ("approved", "setting", "days"), [("", 7, 7), ("2017-04-09", 7, 14), ("2017-04-10", 7, 13), ("", 2, 2)]
)
def test_the_wait_runs_from_the_rule_sets_day_to_the_day_after_any_approval(ds1, approved, setting, days):
    RuleSet.objects.update(construction_approval_days=setting)
    outage(construction_noticed="2017-04-03", construction_approved=approved)
    bill_through("2017-05-05")
    assert sum(credited().values()) == days * 10_00


def test_a_late_discontinuance_corrects_the_credit_and_overlapping_time_is_taken_once(ds1):
    outage(construction_noticed="2017-04-03", construction_approved="2017-04-14")
    bill_through("2017-05-05")
    load(discontinuances="ban,began,ended,fault\nA-1,2017-04-08,2017-04-12,Noise")
    assert amounts(bill_through("2017-06-05"), "cause", kind="adjustment") == {"circuits": 20_00}
    Discontinuance.objects.update(withdrawn=day("2017-06-06"))
    assert amounts(bill_through("2017-07-05"), "cause", kind="adjustment") == {"circuits": -20_00}


def test_a_discontinuance_spares_other_circuits_and_the_page_says_why_it_earns_nothing(ds1):
    circuit(code="C2", installed="2017-03-06")
    outage("2017-03-20", "2017-03-22")
    outage("2017-03-20", "2017-03-22", circuit="C2")
    load(discontinuances="ban,circuit,began,fault\nA-1,c1,2017-03-19 09:00,Noise")
    bill_through("2017-04-05")
    assert credited("circuit") == {"C2": 20_00}
    page = signed_in(carrier_user()).get(Circuit.objects.get(code="C1").get_absolute_url())
    assert "not counting 48 h of temporary discontinuance" in page.text


def test_only_network_reconfiguration_excludes_upkeep_and_no_service_credits_tests(ds1):
    causes = ["reconfiguration", "maintenance", "software", "tests", "discontinuance"]
    for service in ("nrs_port", "digiroute"):
        circuit(service, code=service, installed="2017-03-06")
        for date, cause in enumerate(causes, 20):
            outage(f"2017-03-{date} 10:00", f"2017-03-{date} 11:00", circuit=service, cause=cause)
    bill_through("2017-04-05")
    assert credited("circuit") == {"digiroute": 3 * 2_00}


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"circuit": "C9"}, "A-1 has no circuit “C9”"),
        ({"began": "2017-04-10"}, "overlaps the outage from Apr 3, 2017, 12:00 AM"),
        ({"began": "2017-03-12 02:30"}, "clocks changed"),
        ({"began": "2017-04-03 3pm"}, "not a date and time"),
        ({"restored": "2017-04-02"}, "ends before it starts"),
        ({"construction_approved": "2017-04-14"}, "Give the day that the carrier received"),
        ({"construction_noticed": "2017-04-15", "construction_approved": "2017-04-14"}, "before its notice"),
    ],
)
def test_a_bad_row_is_refused_with_its_cause(ds1, cells, cause):
    outage()
    with pytest.raises(CommandError, match=cause):
        outage(**cells)


def test_credit_that_a_discontinuance_gives_back_counts_toward_the_approval_limit(ds1, quick_pdfs):
    Company.objects.update(approval_limit_cents=50_00)
    outage()
    load(discontinuances="ban,began,ended,fault\nA-1,2017-04-03,2017-04-17,Noise")
    stop = Discontinuance.objects.get()
    clerk = signed_in(staff_user(Role.BILLING))
    amend = reverse("amend-discontinuance", args=[stop.pk])
    clerk.post(amend, {"began": "2017-04-03", "ended": "2017-04-13", "fault": "Noise"})
    assert LimitUse.objects.get().cents == 40_00
    withdraw = reverse("withdraw-discontinuance", args=[stop.pk])
    refused = clerk.post(withdraw, {"reason": "Mistake"}).text
    assert "It comes to $100.00" in refused
    assert "Ask an approver" in refused
    edit = reverse("setup-edit", args=["discontinuances", stop.pk])
    assert "Only an approver" in clerk.post(edit, filled(clerk.get(edit), {"ended_at": "2017-04-04"})).text
    assert "Only an approver" in clerk.post(reverse("setup-remove", args=["discontinuances", stop.pk])).text
    assert Discontinuance.objects.get(withdrawn=None).ended_at_cell == "2017-04-13 00:00"
    signed_in(staff_user(Role.APPROVER)).post(withdraw, {"reason": "Mistake"})
    bill_through("2017-05-05")
    assert sum(credited().values()) == 140_00


def test_setup_pages_edit_an_outage_only_for_an_approver_and_the_download_loads_again(ds1):
    outage(discovered="2017-04-02 23:00")
    url = reverse("setup-edit", args=["outages", Outage.objects.get().pk])
    for role, minutes in ((Role.BILLING, 0), (Role.APPROVER, 60)):
        client = signed_in(staff_user(role))
        client.post(url, filled(client.get(url), {"excluded_minutes": "60"}))
        assert Outage.objects.get().excluded_minutes == minutes
    download = client.get(reverse("setup-list", args=["outages"]) + "?export=csv").getvalue()
    assert b"2017-04-02 23:00" in download
    assert "1 unchanged" in load(outages=download)


def assign(effective="2017-04-10"):
    load(**SECOND_ACCOUNT)
    today = day("2017-04-01")
    notice = ServiceAssignment(
        account=account(), to_account=account("B-1"), noticed=today, effective=day(effective)
    )
    acknowledge_assignment(record_assignment(notice, today=today), today=today)
    return notice


@pytest.mark.parametrize("ban", ["A-1", "B-1"])
def test_an_outage_across_an_assignment_is_worked_out_whole_and_shared_by_its_hours(ds1, ban):
    assign()
    # Neither 12 hours nor 24¼ would earn two days.
    times = {"began_at": "2017-04-09T12:00", "restored_at": "2017-04-11T00:15", "note": "Private words"}
    staff = signed_in(staff_user(Role.BILLING))
    staff.post(reverse("report-outage", args=[account(ban).circuits.get().pk]), times)
    confirmation = {**times, "claimed": "2017-04-11", "cause": "company", "excluded_minutes": 0}
    url = reverse("confirm-outage", args=[Outage.objects.get().pk])
    consequence, _ = review_and_confirm(staff, url, confirmation)
    assert "Credit to A-1" in consequence
    assert "Credit to B-1" in consequence

    for each in ("A-1", "B-1"):
        bill_through("2017-05-05", each)
    assert credited("ban") == {"A-1": 6_62, "B-1": 13_38}
    assert dict(LimitUse.objects.values_list("account__ban", "cents")) == {"A-1": 6_62, "B-1": 13_38}
    other = account("B-1" if ban == "A-1" else "A-1")
    page = signed_in(carrier_user(other.carrier.acna)).get(other.circuits.get().get_absolute_url()).text
    assert "reported on the other account" in page
    assert "Private words" not in page
    with pytest.raises(CommandError, match="overlaps"):
        outage("2017-04-09 20:00", "2017-04-10 04:00", ban=other.ban)


def test_canceling_the_assignment_gives_the_old_account_the_whole_credit(ds1):
    notice = assign()
    outage("2017-04-08", "2017-04-12")
    with pytest.raises(CommandError, match="on another account for all of that time"):
        outage("2017-04-20", "2017-04-22")
    cancel_assignment(notice, reason="Fell through", today=day("2017-04-13"))
    bill_through("2017-05-05")
    assert credited("ban") == {"A-1": 40_00}


def test_a_reason_extends_the_days_for_a_free_restoration(ds1):
    prices(entrance_facility_ds1_installation=500)
    late = {"installed": "2017-03-10", "code": "C2", "waiver": "restoration", "available_again": "2017-01-08"}
    with pytest.raises(CommandError, match="give the reason for an extension"):
        circuit(**late)
    with pytest.raises(CommandError, match="only for a restoration"):
        circuit(installed="2017-03-06", extension_reason="No roof")
    circuit(**late, extension_reason="No roof")
    assert amounts(bill_through("2017-04-05"), "circuit", kind="one_time") == {"C1": 500_00}


def test_each_of_the_ten_excuses_keeps_the_installation_charge():
    late = {"service": "fastdata_1544", "confirmed_due": day("2017-01-05"), "installed": day("2017-01-06")}
    assert Circuit(**late).missed_its_due_date
    assert [Circuit(**late, excuse=excuse).missed_its_due_date for excuse in Circuit.Excuse] == [False] * 10


@given(st.lists(st.tuples(st.integers(-5, 30), st.none() | st.integers(-5, 30)), max_size=4))
def test_counted_time_is_the_hours_that_no_exclusion_covers(spans):
    def at(hour):
        return None if hour is None else datetime(2017, 1, 1, tzinfo=UTC) + timedelta(hours=hour)

    free = [h for h in range(24) if not any(a <= h and (b is None or h < b) for a, b in spans)]
    exclusions = [Exclusion(at(a), at(b), "") for a, b in spans]
    assert counted_seconds(at(0), at(24), exclusions) == 3600 * len(free)


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("4/3/2017 2:05 PM", "2017-04-03 14:05"),
        ("Apr 3, 2017, 12:00 AM", "2017-04-03 00:00"),
        ("2017-04-03T18:05:00Z", "2017-04-03 14:05"),
        ("2017-11-05 01:30-05:00", "2017-11-05 01:30-05:00"),
    ],
)
def test_times_are_read_as_people_write_them(typed, stored):
    assert local_time_text(instant_of(parse_local_time(typed), ZONE), ZONE) == stored
