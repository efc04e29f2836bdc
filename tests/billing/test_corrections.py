"""January's 100 intrastate minutes are first billed at 10¢, on 2017-02-05."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.bills import billed_periods
from billing.bills.issue import issue_due_bills
from billing.models import BillLine
from factors.models import Ruling
from tariffs.models import Company
from tests.snapshots import built_once
from tests.support import (
    UNKNOWN,
    account,
    amounts,
    bill_through,
    call,
    day,
    import_calls,
    load,
    review_and_confirm,
    rolled_back,
    signed_in,
    staff_user,
)
from usage.models import Import
from usage.withdrawal import withdraw_file

RATES = "tariff,element,effective,rate\n"
RULINGS = "ban,factor,direction,percent,first_day,last_day,reason\n"


@pytest.fixture
@built_once
def january(company):
    import_calls(call(100))
    return bill_through("2017-02-05")


def correction(through="2017-03-05"):
    """The next bill's adjustments in cents, and the cause that it names."""
    lines = bill_through(through).lines.filter(kind="adjustment")
    return sum(line.amount_cents for line in lines), " ".join({line.description for line in lines})


def test_late_records_are_billed_once(january):
    import_calls(call(7), call(3))
    assert correction() == (100, "Correction to the bill of Feb 5, 2017: 2 late call records")
    assert correction("2017-04-05") == (0, "")


def test_late_seconds_are_rounded_with_the_periods_others(january):
    for through, cents in (("2017-03-05", 0), ("2017-04-05", 10)):
        import_calls(call(seconds=20))
        assert correction(through)[0] == cents


def test_a_withdrawn_file_is_credited(january):
    withdraw_file(Import.objects.get(), reason="Wrong")
    assert correction() == (-1000, "Correction to the bill of Feb 5, 2017: a withdrawn call file")


def test_a_corrected_rate(january):
    load(rates=RATES + "state,local_switching,2010-01-01,0.08")
    assert correction() == (-200, "Correction to the bill of Feb 5, 2017: a corrected rate")


def test_a_corrected_route_holds_the_bill_until_its_rate_is_there(january):
    load(routes="ban,trunk_group,transport,first_switch\nA-1,101,direct_to_tandem,HOSTNHXADS0")
    assert (
        "To correct the bill of 2017-02-05"
        in issue_due_bills(account(), through=day("2017-03-05")).holdup.gaps[0]
    )
    load(rates=RATES + "state,tandem_switching,2010-01-01,0.02")
    assert correction() == (
        200,
        "Correction to the bill of Feb 5, 2017: a correction to the route on trunk group 101",
    )


def test_a_ruling_reaches_back_after_staff_see_its_effect_and_can_be_canceled(january):
    client = signed_in(staff_user())
    form = {
        "account": "A-1",
        "factor": "pvuc",
        "direction": "originating",
        "percent": 50,
        "first_day": "2017-01-01",
        "reason": "Agreed",
    }
    assert "−$4.50" in client.post("/setup/rulings/add/", form).text
    assert not Ruling.objects.exists()
    review_and_confirm(client, "/setup/rulings/add/", form)
    assert correction() == (
        -450,
        "Correction to the bill of Feb 5, 2017: an override of originating PVUC 50% (Agreed)",
    )

    shown, _ = review_and_confirm(
        client, f"/factors/rulings/{Ruling.objects.get().pk}/end/", {"last_day": "2016-12-31"}
    )
    assert "$4.50" in shown
    assert correction("2017-04-05")[0] == 450


def test_a_correction_keeps_the_reports_and_settings_that_the_period_was_first_billed_on(january):
    load(factors="ban,factor,direction,percent,received\nA-1,piu,originating,100,2017-01-10")
    Company.objects.update(default_piu=0, minute_rounding="up")
    import_calls(call(seconds=6001, called=UNKNOWN))
    assert amounts(bill_through("2017-03-05"), "rated_as", kind="adjustment") == {
        "interstate": 50,
        "intrastate": 500,
    }


@pytest.mark.parametrize(
    ("last_bill", "next_bill", "cents"), [("2019-01-05", "2019-02-05", 100), ("2019-02-05", "2019-03-05", 0)]
)
def test_the_back_billing_limit(january, last_bill, next_bill, cents):
    bill_through(last_bill)
    import_calls(call(10))
    assert correction(next_bill)[0] == cents


def test_only_periods_that_something_touched_are_rated_again(january, monkeypatch):
    import_calls(call(start="2017-02-10 12:00:00"))
    bill_through("2017-04-05")
    import_calls(call(start="2017-02-11 12:00:00"), call(start="2017-04-11 12:00:00"))
    load(
        rates=RATES + "state,local_switching,2017-04-06,0.5", routes="ban,trunk_group,transport\nA-1,9,direct"
    )
    rated, charge_period = [], billed_periods.charge_period
    monkeypatch.setattr(
        billed_periods, "charge_period", lambda *args: rated.append(args[1].bill_date) or charge_period(*args)
    )

    bill_through("2017-06-05")
    assert rated == [day("2017-03-05")]


days = st.integers(0, 58).map(lambda offset: day("2017-01-06") + timedelta(days=offset))
files = st.lists(
    st.builds(
        lambda when, tenths, called: call(start=f"{when} 12:00:00", seconds=tenths / 10, called=called),
        days,
        st.integers(1, 90_000),
        st.sampled_from(["6035550100", UNKNOWN]),
    ),
    min_size=1,
    max_size=6,
)
rulings = st.builds(
    lambda factor, percent, first, length: (
        f"{RULINGS}A-1,{factor},originating,{percent},{first},{first + timedelta(days=length)},Test"
    ),
    st.sampled_from(["piu", "pvuc"]),
    st.integers(0, 100),
    days,
    st.integers(0, 40),
)


@settings(max_examples=5)
@given(events=st.lists(st.tuples(files | rulings, st.booleans()), min_size=3, max_size=6))
def test_whatever_comes_late_a_period_ends_up_billed_as_if_fresh(company, events):
    def billed_by_period(bill_between):
        with rolled_back():
            month = 2
            for event, then_bill in [*events, (None, True), (None, True)]:
                if event:
                    load(rulings=event) if isinstance(event, str) else import_calls(*event)
                if then_bill and (bill_between or not event):
                    bill_through(f"2017-{month:02d}-05")
                    month += 1
            totals = {}
            for line in BillLine.objects.filter(kind__in=["usage", "adjustment"]):
                totals[line.period, line.charge_key] = (
                    totals.get((line.period, line.charge_key), 0) + line.amount_cents
                )
            return {key: cents for key, cents in totals.items() if cents}

    assert billed_by_period(bill_between=True) == billed_by_period(bill_between=False)
