"""The arithmetic of data calls, with no database. Every price is made up."""

from datetime import date, datetime
from decimal import Decimal
from math import ceil

import pytest

from billing.periods import Period
from billing.rating.data_calls import DataCircuit, DataWorkings, PlanVersion, count_data_calls
from billing.rating.data_pricing import monthly_plan_lines, price_data_calls
from billing.rating.terms import Tariffs
from billing.rating.transport import MissingSetup
from tariffs.data_usage import CIRCUIT_PLANS, CLOCK, DATA_ELEMENTS, OFFERS, PACKET_PLANS, TOLL
from tariffs.rate_book import DatedRate, RateBook
from tariffs.services import SERVICES
from usage.data_sums import DataSum

day = date.fromisoformat
PERIOD = Period(day("2017-01-06"), day("2017-02-05"))
TUESDAY, LOCAL, FAR = "2017-01-10", "603875", "603224"
RATES = {
    "switched_56_local_setup": "0.03",
    "switched_56_local_minute": "0.02",
    "switched_56_message": "0.01",
    "switched_56_day_minute": "0.24",
    "switched_56_evening_minute": "0.12",
    "switched_56_night_minute": "0.06",
    "switched_56_day_credit": "0.02",
    "webpath_day_setup": "0.01",
    "webpath_evening_setup": "0.007",
    "webpath_night_setup": "0.004",
    "webpath_kilopacket": "0.30",
    "webpath_kilopacket_discounted": "0.20",
    "webpath_holding_minute": "0.05",
    "webpath_minute": "0.10",
    "webpath_transaction": "0.04",
    "isdn_package_20": "15",
    "isdn_package_20_overtime": "0.02",
    "isdn_package_60": "30",
    "isdn_package_60_overtime": "0.01",
    "isdn_centrex_minute": "0.07",
    "isdn_option_1_minute": "0.08",
    "isdn_option_2_overtime": "0.06",
}


def tariffs(*later, without=""):
    rates = [DatedRate(name, date.min, Decimal(rate)) for name, rate in RATES.items() if name != without]
    rates += [DatedRate(name, day(first), Decimal(rate)) for name, first, rate in later]
    return Tariffs(RateBook("state", rates), RateBook("federal", []))


def plan(code, first_day=date.min, **fields):
    fields = {
        "local_prefixes": (LOCAL,),
        "allowance_minutes": CIRCUIT_PLANS[code].allowance_minutes,
        **fields,
    }
    return PlanVersion(first_day, code, **fields)


def line(*plans, pk=1, begins=date.min):
    return DataCircuit(pk, f"L{pk}", begins, date.max, plans, has_packet_calls=True)


def port(code, pk=1):
    plans = (PlanVersion(date.min, packet_plan=code),)
    return DataCircuit(
        pk, f"P{pk}", date.min, date.max, plans, has_circuit_calls=False, has_packet_calls=True
    )


def calls(seconds, on=TUESDAY, hour=10, to=LOCAL, *, count=1, packets=0, pk=1, public_dial=False):
    each = (1, seconds * 10, seconds, ceil(seconds / 60), ceil(packets / 10), packets)
    return DataSum(0, pk, day(on), hour, to, public_dial, *(count * figure for figure in each))


def lines_of(circuits, *sums, rates=None):
    circuits = circuits if isinstance(circuits, list) else [circuits]
    return price_data_calls(count_data_calls(sums, DataWorkings(circuits), PERIOD), rates or tariffs())


def cents(circuits, *sums, rates=None):
    return [one.amount_cents for one in lines_of(circuits, *sums, rates=rates)]


def test_a_local_call_bears_set_up_and_each_minute_or_part():
    assert cents(line(plan("measured")), calls(125)) == [3, 6]


def test_both_are_halved_at_night_and_no_call_is_rounded():
    assert cents(line(plan("measured")), calls(125, hour=21, count=1000)) == [15_00, 30_00]
    assert cents(line(plan("measured")), calls(125, hour=21)) == [2, 3]


def test_a_toll_call_is_priced_by_the_second_in_the_period_of_its_start():
    assert cents(line(plan("measured")), calls(150, hour=16, to=FAR)) == [1, 60]


def test_seven_digits_are_local_if_their_exchange_is():
    assert cents(line(plan("measured")), calls(60, to="875"), calls(60, to="224")) == [3, 2, 1, 24]


@pytest.mark.parametrize(
    ("start", "is_discounted", "period"),
    [
        ("2017-01-10 07", True, "night"),
        ("2017-01-10 08", True, "day"),
        ("2017-01-10 09", False, "day"),
        ("2017-01-10 17", False, "evening"),
        ("2017-01-10 20", False, "evening"),
        ("2017-01-10 22", True, "evening"),
        ("2017-01-10 23", True, "night"),
        ("2017-01-13 22", True, "evening"),  # Friday
        ("2017-01-14 18", True, "night"),
        ("2017-01-15 16", True, "night"),
        ("2017-01-15 17", True, "evening"),  # Sunday
        ("2017-01-16 10", False, "day"),  # Martin Luther King Jr. Day is not one of the five.
        ("2017-07-04 07", True, "night"),
        ("2017-07-04 10", True, "evening"),
        ("2017-09-04 10", True, "evening"),
        ("2017-11-23 10", True, "evening"),
        ("2017-01-01 10", True, "night"),  # A Sunday
        ("2017-01-02 10", False, "evening"),  # Observed
        ("2021-12-24 10", False, "evening"),
        ("2021-12-25 18", True, "night"),
        ("2021-12-31 10", False, "evening"),
    ],
)
def test_periods_and_holidays(start, is_discounted, period):
    moment = datetime.fromisoformat(start)
    assert CLOCK.is_local_discounted(moment.date(), moment.hour) == is_discounted
    assert CLOCK.toll_period(moment.date(), moment.hour) == period


def test_each_circuit_earns_a_credit_on_its_day_minutes_past_240():
    circuits = [line(plan("measured")), line(plan("measured"), pk=2)]
    sums = [calls(18_000, to=FAR), calls(12_000, to=FAR, pk=2), calls(6000, hour=18, to=FAR, pk=2)]
    assert cents(circuits, *sums) == [1, 72_00, -1_20, 2, 48_00, 12_00]


def test_the_packet_plan_discounts_only_the_excess():
    sums = [calls(5, count=999), calls(5, packets=2_600_400)]
    assert cents(port("packet"), *sums) == [10_00, 750_00, 20_20]


def test_packets_are_summed_by_account():
    sums = [calls(5, to="pvc", packets=1_300_200, pk=pk) for pk in (1, 2)]
    assert cents([port("packet"), port("packet", 2)], *sums) == [750_00, 20_20]


def test_set_up_goes_by_the_hour_on_any_day_and_public_dial_bears_holding_time():
    sums = [calls(61, "2017-01-14", hour, count=100, public_dial=hour == 8) for hour in (8, 17, 23)]
    assert cents(port("packet"), *sums) == [1_00, 70, 40, 10_00]


def test_the_minute_plan_rounds_once_even_across_a_change_of_rate():
    sums = [calls(40, public_dial=True, packets=9), calls(40, "2017-01-25"), calls(70, "2017-01-26")]
    assert cents(port("minute"), *sums) == [30]
    assert cents(port("minute"), *sums, rates=tariffs(("webpath_minute", "2017-01-20", "1"))) == [10, 2_00]


def test_calls_of_7_10_and_23_packets_are_five_transactions():
    assert cents(port("transaction"), *(calls(5, packets=packets) for packets in (7, 10, 23))) == [20]


def monthly(circuit):
    span = (PERIOD.first_day, PERIOD.bill_date)
    return [
        one.amount_cents for one in monthly_plan_lines([circuit], tariffs(), span, by_calendar_month=False)
    ]


def test_a_package_charges_its_price_and_overtime_with_no_discount():
    circuit = line(plan("package_20"))
    assert monthly(circuit) + cents(circuit, calls(61, hour=22, count=645)) == [15_00, 1_80]
    assert cents(circuit, calls(60, count=1200), calls(150, to=FAR)) == [1, 60]


def test_overtime_shows_what_it_is_past():
    [overtime] = lines_of(line(plan("package_20")), calls(60, count=1290))
    assert overtime.working == (
        "90 minutes × $0.02. The calls come to 1,290 minutes. Each call counts its minutes or part. "
        "These are past the allowance of 1,200 minutes."
    )


def test_a_part_period_prorates_the_price_and_the_allowance():
    circuit = line(plan("package_20"), begins=day("2017-01-27"))
    assert monthly(circuit) + cents(circuit, calls(60, "2017-01-30", count=500)) == [5_00, 2_00]


def test_each_package_in_a_period_has_its_own_share_of_the_allowance():
    circuit = line(plan("package_20"), plan("package_60", day("2017-01-16")))
    assert monthly(circuit) == [5_00, 20_00]
    assert cents(circuit, calls(60, count=450), calls(60, "2017-01-20", count=2500)) == [1_00, 1_00]


def test_new_prefixes_do_not_split_the_allowance():
    circuit = line(plan("package_20"), plan("package_20", day("2017-01-16"), local_prefixes=(LOCAL, FAR)))
    assert cents(circuit, calls(60, count=1000), calls(60, "2017-01-20", to=FAR, count=290)) == [1_80]


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        (plan("centrex"), [70, 1, 60]),
        (plan("flat_rate"), []),
        (plan("option_1"), [80, 1, 60]),
        (plan("option_2", allowance_minutes=4), [36, 1, 60]),
    ],
)
def test_isdn_plans(version, expected):
    assert cents(line(version), calls(600), calls(600, to="intercom"), calls(150, to=FAR)) == expected


def test_isdn_packet_calls_take_the_packet_plan():
    assert cents(line(plan("flat_rate", packet_plan="transaction")), calls(60), calls(60, packets=11)) == [8]


def test_only_what_some_call_needs_is_missing():
    rates = tariffs(without="switched_56_day_credit")
    assert cents(line(plan("measured")), calls(14_400, to=FAR), rates=rates) == [1, 57_60]
    for circuit, sums, cause in [
        (line(plan("measured")), calls(14_401, to=FAR), "rate for switched_56_day_credit"),
        (line(plan("measured", local_prefixes=())), calls(1), "Add the local_prefixes"),
        (line(plan("measured")), calls(1, packets=1), "Add the packet_plan"),
        (line(), calls(1), "Add a usage plan for circuit L1"),
    ]:
        with pytest.raises(MissingSetup, match=cause):
            lines_of(circuit, sums, rates=rates)


def test_the_data_names_only_services_and_elements_that_exist():
    named = {TOLL.message, TOLL.credit, *TOLL.minute.values()}
    for one in CIRCUIT_PLANS.values():
        named |= {one.local_setup, one.local_minute, one.monthly}
    for one in PACKET_PLANS.values():
        named |= {*one.setup.values(), one.transport, one.discounted_transport, one.holding, one.minute}
        named.add(one.transaction)
    assert named - {""} == set(DATA_ELEMENTS)
    assert {*OFFERS, *(offer.station_list for offer in OFFERS.values())} - {""} <= set(SERVICES)
    ports = {
        code for code, service in SERVICES.items() if "WebPath" in service.name and "port" in service.name
    }
    assert ports <= set(OFFERS)
