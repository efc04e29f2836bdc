"""Minutes that are assumed for an office that cannot measure, and the credit for their outages."""

import csv
import io
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from django.urls import reverse
from django.utils import timezone

from accessportal.verify import sums_against_bills
from billing.bills.checks import warnings_about
from billing.bills.drafts import draft_bill
from billing.bills.unbilled import usage_so_far
from billing.bills.void import void_bill
from billing.periods import Period
from billing.rating.assumed import Assumption, assumed_sums
from billing.schedule import next_period
from circuits.assignments import acknowledge_assignment, cancel_assignment, record_assignment
from circuits.models import AssumedOutage, ServiceAssignment
from circuits.outages import confirm_outage, report_outage
from common.errors import Refusal
from tests.billing.meet_point import exported, load_meet_point
from tests.snapshots import built_once
from tests.support import (
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    amounts,
    bill_through,
    call,
    carrier_user,
    day,
    import_calls,
    load,
    load_with_effects,
    review_and_confirm,
    run,
    signed_in,
    staff_user,
)

pytestmark = [pytest.mark.django_db, pytest.mark.any_database]

ASSUMED = "ban,trunk_group,end_office,first_day,last_day,lines,originating_minutes\nA-1,101,HOSTNHXADS0,"
DATED = "ban,trunk_group,end_office,effective,lines\nA-1,101,HOSTNHXADS0,"


@built_once
def four_thousand_minutes():
    """Union's originating rates, all intrastate, which make a month $94.30."""
    load(**SMALL_COMPANY | {"routes": "ban,trunk_group,transport,first_switch\nA-1,101,fga,HOSTNHXADS0"})
    load(
        rates="""tariff,element,effective,rate
        state,local_switching,2016-07-01,0.009651
        state,carrier_common_line,2016-07-01,0.01
        state,residual_interconnection,2016-07-01,0.003924""",
        factors="ban,factor,direction,percent,received\nA-1,piu,originating,0,2017-01-06",
        assumed_minutes=f"{ASSUMED}2017-01-06,,2,2000",
    )


def outage(start, hours, cause="company", **fields):
    began = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo("America/New_York"))
    usage = account().assumed_usage.get()
    claim = AssumedOutage(
        account=account(), usage=usage, began_at=began, restored_at=began + timedelta(hours=hours), **fields
    )
    report_outage(claim, now=timezone.now())
    claim.cause = cause
    confirm_outage(claim, now=timezone.now())
    return claim


def warnings():
    return warnings_about(draft_bill(account(), next_period(account())))


def minutes(bill):
    return sorted(
        bill.lines.filter(element="local_switching", kind="usage").values_list("quantity", flat=True), key=int
    )


@pytest.mark.parametrize(
    ("period", "spans", "expected"),
    [
        (("01-06", "02-05"), [("01-06", "02-05", 1)], [3000]),
        (("02-06", "03-05"), [("02-06", "03-05", 1)], [3000]),
        (("01-06", "02-05"), [("01-22", "02-05", 1)], [1500]),
        (("01-27", "02-05"), [("01-27", "02-05", 1)], [1000]),
        (("01-06", "02-05"), [("01-06", "01-15", 1), ("01-16", "02-05", 2)], [1000, 4000]),
        (("01-06", "02-05"), [("01-06", "01-15", 1), ("01-31", "02-05", 1)], [1000, 600]),
    ],
)
def test_a_whole_period_is_a_month_and_a_part_is_days_over_thirty(period, spans, expected):
    assumptions = [
        Assumption(1, "101", "HOST", "originating", day(f"2017-{first}"), day(f"2017-{last}"), lines, 3000)
        for first, last, lines in spans
    ]
    sums = assumed_sums(assumptions, Period(*(day(f"2017-{one}") for one in period)))
    assert [row.tenths / 600 for row in sums] == expected


@pytest.mark.each_database
def test_the_month_and_a_forty_hour_outage_from_claim_to_bill():
    four_thousand_minutes()
    carrier, staff = signed_in(carrier_user()), signed_in(staff_user())
    times = {"began_at": "2017-01-10T08:00", "restored_at": "2017-01-11T12:00"}
    carrier.post(reverse("report-assumed-outage", args=[account().assumed_usage.get().pk]), times)
    claim = AssumedOutage.objects.get()
    times["restored_at"] = "2017-01-12T00:00"
    carrier.post(reverse("amend-assumed-outage", args=[claim.pk]), times)
    assert "Confirm the outage of trunk group 101" in staff.get(reverse("home")).text
    decision = times | {"cause": "company", "claimed": "2017-01-12", "excluded_minutes": 0, "amendments": 1}
    consequence, _ = review_and_confirm(staff, reverse("confirm-assumed-outage", args=[claim.pk]), decision)
    assert "40 h earns 2/30 of $94.30 = $6.29" in consequence
    assert warnings() == []

    bill = bill_through("2017-02-05")
    assert amounts(bill, "element") == {
        "carrier_common_line": 40_00,
        "local_switching": 38_60,
        "residual_interconnection": 15_70,
        "": -6_29,
    }
    assert "2 lines × 2,000 minutes × 1 month" in carrier.get(reverse("bill-line", args=[bill.pk, 1])).text
    assert "$6.29 credit" in carrier.get(reverse("assumed-usage", args=[account().pk])).text
    assert carrier.get(reverse("bill-workbook", args=[bill.pk])).status_code == 200
    assert amounts(bill_through("2017-03-05"), "kind") == {"usage": 94_30}
    assert not list(sums_against_bills())


def test_the_piu_splits_the_minutes_and_the_credit():
    four_thousand_minutes()
    load(factors="ban,factor,direction,percent,received\nA-1,piu,originating,25,2017-01-10")
    outage("2017-01-10 08:00", 72)
    # 1,000 interstate minutes at $0.01. 3,000 intrastate are 30.00 + 28.95 + 11.77. A tenth of $80.72 is $8.07.
    assert amounts(bill_through("2017-02-05"), "kind", "rated_as") == {
        ("usage", "interstate"): 10_00,
        ("usage", "intrastate"): 70_72,
        ("credit", "interstate"): -1_00,
        ("credit", "intrastate"): -7_07,
    }


@pytest.mark.parametrize(
    ("hours", "fields", "cents"),
    [
        (23, {}, 0),
        (36, {}, 3_14),
        (40, {"cause": "negligence"}, 0),
        (40, {"lines": 1}, 3_14),
        (31 * 24, {}, 94_30),
    ],
)
def test_what_an_outage_earns(hours, fields, cents):
    four_thousand_minutes()
    outage("2017-01-06 00:00", hours, **fields)
    assert bill_through("2017-02-05").total_cents == 94_30 - cents


def test_an_outage_is_shared_between_periods_and_taken_back():
    four_thousand_minutes()
    claim = outage("2017-02-05 00:00", 72)
    # 3/30 of $94.30 is $9.43.
    assert amounts(bill_through("2017-02-05"), "kind")["credit"] == -3_14
    assert amounts(bill_through("2017-03-05"), "kind")["credit"] == -6_29
    with pytest.raises(Refusal, match="overlaps"):
        outage("2017-02-06 00:00", 30)
    claim.cause = "equipment"
    confirm_outage(claim, now=timezone.now())
    assert amounts(bill_through("2017-04-05"), "cause", kind="adjustment") == {"circuits": 9_43}


def test_a_partner_bears_its_share_of_the_credit_on_a_single_bill():
    load(**SMALL_COMPANY)
    load_meet_point("single")
    load(
        factors="ban,factor,direction,percent,received\nA-1,piu,terminating,0,2017-01-06",
        assumed_minutes="ban,trunk_group,end_office,first_day,terminating_minutes\nA-1,101,HOSTNHXADS0,2017-01-06,10000",
    )
    claim = outage("2017-01-10 08:00", 72)
    # A tenth of our $1,028.56 and of the partner's $72.00.
    bill = bill_through("2017-02-05")
    assert amounts(bill, "ocn", kind="credit") == {"0049": -102_86, "5113": -7_20}
    assert sum(Decimal(row["amount"]) for row in exported("partners")) == Decimal("64.80")
    claim.cause = "equipment"
    confirm_outage(claim, now=timezone.now())
    bill_through("2017-03-05")
    assert sum(Decimal(row["amount"]) for row in exported("partners")) == 2 * 72


def test_a_partners_office_has_assumed_minutes_while_we_send_the_single_bill():
    load(**SMALL_COMPANY)
    load_meet_point("multiple", companies=None)
    assumed = "ban,trunk_group,end_office,first_day,originating_minutes\nA-1,103,PRTNNHXADS0,2017-01-06,3000"
    load(
        routes="ban,trunk_group,transport,first_switch\nA-1,103,fga,HOSTNHXADS0",
        factors="ban,factor,direction,percent,received\nA-1,piu,originating,0,2017-01-06",
    )
    with pytest.raises(Exception, match="sends no single bill for it"):
        load(assumed_minutes=assumed)
    load(routes="ban,trunk_group,transport,meet_point\nA-1,103,fga,single_tariff", assumed_minutes=assumed)
    assert bill_through("2017-02-05").total_cents == 300_00
    load(routes="ban,trunk_group,effective,meet_point\nA-1,103,2017-01-16,multiple")
    assert amounts(bill_through("2017-03-05"), "cause") == {"routes": -200_00}
    assert list(sums_against_bills()) == []


def test_an_outage_is_loaded_once_and_a_discontinuance_does_not_count():
    four_thousand_minutes()
    outages = """ban,trunk_group,end_office,began,restored,cause
        A-1,0101,hostnhxads0,2017-01-10 08:00,2017-01-13 00:00,company"""
    load(assumed_outages=outages)
    assert "1 unchanged" in load(assumed_outages=outages)
    load(discontinuances="ban,began,fault,ended\nA-1,2017-01-11 00:00,Noise,2017-01-12 00:00")
    assert bill_through("2017-02-05").total_cents == 94_30 - 6_29


def test_a_void_bill_is_drafted_again_with_its_credit():
    four_thousand_minutes()
    outage("2017-01-10 08:00", 40)
    void_bill(bill_through("2017-02-05"), reason="Wrong address", today=day("2017-02-06"))
    assert bill_through("2017-02-05").total_cents == 94_30 - 6_29


def test_a_change_leaves_earlier_days_alone_and_a_correction_names_its_cause():
    four_thousand_minutes()
    bill_through("2017-02-05")
    load(assumed_minutes=f"{DATED}2017-02-21,4")
    second = bill_through("2017-03-05")
    assert minutes(second) == [2000 + 4000]
    assert "adjustment" not in amounts(second, "kind")

    # The first bill becomes 2,000 minutes, or $47.15, and the second 5,000: 50.00 + 48.26 + 19.62, for $141.45.
    assert "70.72" in load_with_effects(assumed_minutes=f"{ASSUMED}2017-01-06,,1,2000")
    load(rates="tariff,element,effective,rate\nstate,carrier_common_line,2016-07-01,0.02")
    assert any("assumed minutes on trunk group 101" in warning for warning in warnings())
    assert amounts(bill_through("2017-04-05"), "cause", kind="adjustment") == {
        "routes": -70_72,
        "rates": 70_00,
    }
    assert not list(sums_against_bills())


def test_calls_replace_the_assumed_minutes_until_those_are_given_a_last_day():
    four_thousand_minutes()
    import_calls(call(100, start="2017-01-25 12:00:00"))
    assert any("billed in place of its assumed minutes" in warning for warning in warnings())
    assert minutes(bill_through("2017-02-05")) == [100]
    load(assumed_minutes=f"{ASSUMED}2017-01-06,2017-01-20,2,2000")
    corrected = amounts(bill_through("2017-03-05"), "kind", "element")
    assert corrected["adjustment", "carrier_common_line"] == 20_00
    assert not list(sums_against_bills())


def test_unbilled_usage_and_revenue_follow_the_days():
    four_thousand_minutes()
    assert usage_so_far(account(), through=day("2017-01-20")).minutes == 2000
    load(assumed_minutes=f"{ASSUMED}2017-02-03,,2,2000")
    bill_through("2017-02-05")
    rows = csv.DictReader(
        io.StringIO(run("export", "revenue", "--from", "2017-02-01", "--through", "2017-02-28"))
    )
    assert {(row["usage_month"], float(row["minutes"])) for row in rows} == {("2017-02", 400)}


def test_they_follow_an_assignment_and_come_back():
    four_thousand_minutes()
    load(**SECOND_ACCOUNT)
    today = day("2017-01-10")
    notice = ServiceAssignment(
        account=account(), to_account=account("B-1"), noticed=today, effective=day("2017-01-21")
    )
    acknowledge_assignment(record_assignment(notice, today=today), today=today)
    for ban, expected in (("A-1", 2000), ("B-1", 2133)):
        (group,) = draft_bill(account(ban), next_period(account(ban))).groups.values()
        assert sum(group.minutes.values()) == expected
    cancel_assignment(notice, reason="Mistake", today=today)
    assert not account("B-1").assumed_usage.exists()
    assert bill_through("2017-02-05").total_cents == 94_30


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A-1,999,HOSTNHXADS0,2017-01-06,100", "column trunk_group: A-1 has no route"),
        ("A-1,101,WIRENHXADS0,2017-01-06,100", "column end_office: WIRENHXADS0 is not an office of"),
        ("A-1,101,RMTENHXARS0,2017-01-06,50000", "column originating_minutes"),
    ],
)
def test_a_wrong_row_is_refused(row, message):
    four_thousand_minutes()
    with pytest.raises(Exception, match=message):
        load(assumed_minutes=f"ban,trunk_group,end_office,first_day,originating_minutes\n{row}")
