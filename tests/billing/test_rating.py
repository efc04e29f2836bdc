"""Whole bills on round rates: local switching is 10¢ intrastate and 1¢ interstate."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.documents.exports import bill_json
from customers.models import Account
from tariffs.models import Company
from tests.support import (
    INTERSTATE,
    TOLL_FREE,
    UNKNOWN,
    amounts,
    bill_through,
    call,
    import_calls,
    load,
    rolled_back,
)

pytestmark = pytest.mark.usefixtures("company")
RATES = "tariff,element,direction,traffic,effective,rate\n"
FACTORS = "ban,factor,direction,percent,received\n"


def first_bill(*calls):
    import_calls(*calls)
    return bill_through("2017-02-05")


def test_seconds_are_summed_before_they_are_rounded():
    assert first_bill(*(call(seconds=20) for _ in range(9))).total_cents == 30


def test_each_jurisdiction_is_rounded_apart():
    bill = first_bill(call(seconds=30), call(seconds=30, called=INTERSTATE))
    assert amounts(bill, "rated_as") == {"intrastate": 10, "interstate": 1}


def test_a_company_may_round_up():
    Company.objects.update(minute_rounding="up")
    assert first_bill(call(seconds="60.1")).total_cents == 20


def test_unknown_minutes_take_the_default_piu_until_one_is_reported():
    assert amounts(first_bill(call(100, called=UNKNOWN)), "rated_as") == {"interstate": 50, "intrastate": 500}


def test_half_a_cent_goes_up_and_a_line_that_rounds_to_nothing_stays():
    load(
        rates=RATES
        + "state,carrier_common_line,,,2010-01-01,0.005\nstate,residual_interconnection,,,2010-01-01,0.0049"
    )
    assert amounts(first_bill(call(1)), "element") == {
        "carrier_common_line": 1,
        "local_switching": 10,
        "residual_interconnection": 0,
    }


def test_a_zero_rate_makes_no_line_and_no_gap():
    load(rates=RATES + "state,local_switching,,,2011-01-01,0")
    assert first_bill(call(1)).lines.count() == 0


def test_the_information_surcharge_is_per_hundred_minutes():
    load(rates=RATES + "state,information_surcharge,,,2010-01-01,2")
    assert amounts(first_bill(call(150)), "element")["information_surcharge"] == 300


def test_a_rate_change_cuts_the_period_and_each_stretch_is_rounded_apart():
    load(rates=RATES + "state,local_switching,,,2017-01-20,0.20")
    bill = first_bill(
        call(seconds=90, start="2017-01-19 23:59:59"), call(seconds=90, start="2017-01-20 00:00:00")
    )
    assert {str(day): cents for day, cents in amounts(bill, "first_day").items()} == {
        "2017-01-06": 20,
        "2017-01-20": 40,
    }


@pytest.mark.parametrize(
    ("rules", "voip_directions"),
    [("union", {"originating"}), ("merrimack", {"terminating"}), ("hollis", {"originating", "terminating"})],
)
def test_the_rule_set_says_which_directions_split_voip(rules, voip_directions):
    Company.objects.update(
        rules=Company.rules.field.related_model.objects.get(code=rules),
        late_daily_rate=0,
        deposit_daily_rate=0,
    )
    load(factors=FACTORS + "A-1,pvuc,originating,40,2017-01-06\nA-1,pvuc,terminating,40,2017-01-06")
    bill = first_bill(call(100), call(100, direction="terminating"))
    assert {
        line.direction for line in bill.lines.filter(rated_as="intrastate_voip", amount_cents=40)
    } == voip_directions


def test_call_detail_sums_ip_calls_apart_and_makes_their_intrastate_minutes_voip():
    Company.objects.update(pvu_method="call_detail")
    load(factors=FACTORS + "A-1,pvuc,originating,40,2017-01-06\nA-1,pvut,originating,10,2017-01-06")
    bill = first_bill(call(seconds=5970), call(seconds=570, ip="yes"), call(20, ip="yes", called=UNKNOWN))
    minutes = {line.rated_as: line.quantity for line in bill.lines.all()}
    assert minutes == {"interstate": 10, "intrastate": 64, "intrastate_voip": 36 + 10 + 10}


def test_the_factor_method_ignores_the_ip_mark():
    assert amounts(first_bill(call(seconds=30, ip="yes"), call(seconds=30)), "rated_as") == {"intrastate": 10}


def test_an_agreement_switches_the_voip_split_off():
    Account.objects.update(voip_agreement=True)
    load(factors=FACTORS + "A-1,pvuc,originating,40,2017-01-06")
    assert amounts(first_bill(call(100)), "rated_as") == {"intrastate": 1000}


def test_a_report_applies_to_the_whole_period_in_which_it_takes_effect():
    load(factors=FACTORS + "A-1,piu,originating,100,2017-02-05")
    assert amounts(first_bill(call(100, called=UNKNOWN)), "rated_as") == {"interstate": 100}


def test_queries_are_counted_calls_split_like_their_minutes():
    load(rates=RATES + "state,toll_free_query,,,2010-01-01,1\nfederal,toll_free_query,,,2010-01-01,2")
    load(factors=FACTORS + "A-1,piu,originating,75,2017-01-06")
    bill = first_bill(
        *(call(5, called=TOLL_FREE) for _ in range(4)), call(5), call(5, direction="T", called=TOLL_FREE)
    )
    queries = {
        line.rated_as: (line.quantity, line.amount_cents)
        for line in bill.lines.filter(element="toll_free_query")
    }
    assert queries == {"interstate": (Decimal(3), 600), "intrastate": (Decimal(1), 100)}


def test_a_call_belongs_whole_to_the_day_that_it_was_answered():
    assert (
        first_bill(call(120, start="2017-02-05 23:59:59"), call(7, start="2017-02-06 00:00:00")).total_cents
        == 1200
    )


calls = st.builds(
    lambda day, tenths, called, direction: call(
        start=f"2017-01-{day} 12:00:00", seconds=tenths / 10, called=called, direction=direction, call_id=""
    ),
    st.integers(10, 12),
    st.sampled_from([1, 299, 300, 12345]),
    st.sampled_from(["6035550100", INTERSTATE, TOLL_FREE]),
    st.sampled_from("OT"),
)


@pytest.mark.any_database
@settings(max_examples=5)
@given(files=st.lists(st.lists(calls, min_size=3, max_size=12), min_size=2, max_size=3), data=st.data())
def test_the_order_of_files_changes_no_bill(files, data):
    def billed(order):
        with rolled_back():
            for file in order:
                import_calls(*file)
            return bill_json(bill_through("2017-02-05"))

    one_file = [[one for file in files for one in file]]
    assert billed(files) == billed(data.draw(st.permutations(files))) == billed(one_file)
