"""A DS1 entrance facility is $300 a month and a DS3 $3,000. Bills are dated the 5th, and PIU is 0."""

from fractions import Fraction

import pytest

from billing.bills.inputs import inputs_for
from billing.flat_rates.inventory import service_lines
from billing.periods import Period
from billing.schedule import next_period
from circuits.models import Circuit
from circuits.reminders import remind_of_expiring_terms
from common.money import to_cents
from customers.models import Account
from tariffs.models import BillingPercentage, Company, Office, RuleSet
from tests.billing.money import become_hollis
from tests.circuits.inventory import change, circuit, dollars, prices, version_of
from tests.circuits.test_quotes import worth_of
from tests.snapshots import built_once
from tests.support import account, bill_through, carrier_user, day, load, signed_in

pytestmark = pytest.mark.any_database
HOST = "HOSTNHXADS0"
REMOTE = "RMTENHXARS0"
WIRE_CENTER = "WIRENHXADS0"


@pytest.fixture(autouse=True)
@built_once
def _priced(company):
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds1=300, entrance_facility_ds3=3000)


def pricer():
    inputs = inputs_for(account())
    return inputs.pricer(inputs.terms_for(next_period(account())))


def cents_to_leave(on):
    return pricer().leaving(Circuit.objects.get(code="C1"), day(on)).cents


def one_time_cents(first_day, bill_date):
    lines = service_lines(pricer(), inputs_for(account()).inventory, Period(day(first_day), day(bill_date)))
    return [line.amount_cents for line in lines if line.kind == "one_time"]


def test_a_quantity_that_grows_leaves_past_months_alone_and_bears_installation_on_what_was_added():
    prices(entrance_facility_ds1_installation=1000)
    circuit()
    bill_through("2017-03-05")
    change("2017-04-06", quantity=3)
    bill = bill_through("2017-04-05")
    assert [(line.kind, line.amount_cents) for line in bill.lines.all()] == [("monthly", 900_00)]
    assert bill.particulars["services"][0]["quantity"] == 1
    assert dollars("2017-05-05") == {"monthly": 900, "one_time": 2000}
    assert account().bills.first().particulars["services"][0]["quantity"] == 3


@pytest.mark.parametrize(
    ("effective", "quantity", "correction"),
    [("2017-02-16", 5, 2 * 180), ("2017-03-05", 4, 10), ("2017-02-16", 1, -2 * 200)],
)
def test_units_that_come_or_go_in_a_period_billed_ahead_pay_their_days_over_30(
    effective, quantity, correction
):
    circuit(quantity=3)
    bill_through("2017-02-05")
    change(effective, quantity=quantity)
    assert dollars("2017-03-05") == {"adjustment": correction, "monthly": quantity * 300}


def test_a_waiver_covers_only_the_first_order_and_each_late_addition_shows_as_an_installation():
    prices(entrance_facility_ds1_installation=1000)
    circuit(waiver="continuation")
    change("2017-01-16", quantity=2)
    assert dollars("2017-02-05")["one_time"] == 1000
    change("2017-01-26", quantity=4)
    assert dollars("2017-03-05")["one_time"] == 2000


def test_a_version_dated_by_the_installation_is_how_it_began_and_one_after_the_end_is_nothing():
    prices(entrance_facility_ds1_installation=1000)
    circuit(disconnected="2017-02-06")
    change("2017-01-01", quantity=2)
    change("2017-02-06", quantity=9)
    assert dollars("2017-03-05") == {}
    assert account().bills.last().total_cents == 2600_00


def test_each_addition_has_its_own_minimum_and_those_that_owe_least_go_first():
    circuit("entrance_facility_ds3", quantity=2)
    change("2017-07-06", quantity=4)
    assert cents_to_leave("2017-10-06") == (2 * 3 + 2 * 9) * 3000_00
    change("2017-10-06", quantity=1)
    assert one_time_cents("2017-10-06", "2017-11-05") == [(2 * 3 + 9) * 3000_00]
    assert cents_to_leave("2018-02-06") == 5 * 3000_00


def test_the_newer_line_goes_first_when_the_older_would_owe_more():
    prices(isdn_primary=150, isdn_primary_36=120, isdn_primary_60=100)
    circuit("isdn_primary", "2014-07-06", term=60)
    change("2015-11-06", quantity=2)
    change("2017-01-06", quantity=1)
    assert one_time_cents("2017-01-06", "2017-02-05") == [14 * 30_00]


def test_what_is_entered_with_a_disconnection_does_not_reach_an_earlier_removal():
    become_hollis()
    circuit("entrance_facility_ds3", quantity=2, disconnected="2017-09-06", unrecovered_cost=4000)
    change("2017-03-06", quantity=1)
    change("2017-05-06", quantity=2)
    assert one_time_cents("2017-03-06", "2017-04-05") == [10 * 3000_00]
    assert one_time_cents("2017-09-06", "2017-10-05") == [4000_00]


def test_the_rule_set_of_the_day_decides_whether_cost_caps_the_exit():
    circuit("entrance_facility_ds3", unrecovered_cost=4000)
    version_of(Company.objects.get(), "2017-04-01", rules=RuleSet.objects.get(code="hollis"))
    assert cents_to_leave("2017-03-06") == 10 * 3000_00
    assert cents_to_leave("2017-04-06") == 4000_00


def test_a_new_term_runs_from_its_day_with_no_new_installation_or_minimum():
    prices(nrs_port=500, nrs_port_36=400, nrs_port_installation=900)
    circuit("nrs_port", "2016-01-06")
    bill_through("2017-02-05")
    change("2017-03-06", term=36)
    assert dollars("2017-04-05") == {"monthly": 400}
    assert cents_to_leave("2017-04-06") == to_cents(200 * worth_of(35))
    assert cents_to_leave("2018-03-06") == 4251_79


def test_repeating_a_term_restarts_it_only_once_it_has_run_out():
    circuit("nrs_port", term=36)
    change("2018-01-06", term=36, quantity=2)
    change("2020-02-06", quantity=3)
    change("2020-03-06", term=36)
    stored = Circuit.objects.get()
    assert stored.term_on(day("2019-01-01")).last_day == day("2020-01-05")
    assert stored.plan_on(day("2020-03-05")) == ""
    assert stored.term_on(day("2020-03-06")).last_day == day("2023-03-05")


@pytest.mark.each_database
def test_a_term_is_reminded_of_unless_the_next_is_entered():
    circuit("nrs_port", "2010-03-06", "C1")
    circuit("nrs_port", "2014-03-06", "C2", term=36)
    change("2014-03-06", "C1", term=36)
    change("2017-03-06", "C2", term=60)
    remind_of_expiring_terms(account(), today=day("2017-02-01"))
    notice = account().notices.get()
    assert notice.deadline == day("2017-03-05")
    assert f"term:{Circuit.objects.get(code='C1').pk}:" in notice.key


def test_added_units_are_financed_over_the_rest_of_the_term_and_a_later_term_leaves_that_alone():
    prices(digiroute_36=0, digiroute_60=0, digiroute_installation=1000)
    circuit("digiroute", "2016-01-06", term=36, financed="yes")
    change("2017-01-06", quantity=2)
    change("2017-02-06", term=60)
    first = to_cents(750 / worth_of(36))
    added = to_cents(750 / worth_of(24))
    assert dollars("2017-02-05") == {"monthly": 2 * (first + added) / 100}
    change("2018-01-06", quantity=1)
    assert one_time_cents("2018-01-06", "2018-02-05") == [to_cents(Fraction(first, 100) * worth_of(12))]
    assert cents_to_leave("2019-01-06") == 0


@pytest.mark.each_database
def test_volume_counts_follow_another_circuits_quantity():
    prices(digiroute=100)
    prices(from_quantity=10, digiroute=90)
    circuit("digiroute", quantity=8)
    circuit("digiroute", code="C2")
    change("2017-02-06", quantity=9)
    assert dollars("2017-02-05", "circuit") == {"C1": 800 + 810, "C2": 100 + 90}


def test_moving_isdn_primary_to_its_own_office_starts_a_minimum_and_leaves_three_months_of_term():
    prices(isdn_primary=150, isdn_primary_36=120, isdn_primary_60=100)
    circuit("isdn_primary", "2012-03-06", term=60, from_clli=REMOTE, to_clli=HOST)
    change("2017-02-06", to_office=REMOTE)
    stored = Circuit.objects.get()
    assert stored.term_on(day("2017-02-05")).last_day == day("2017-03-05")
    assert stored.term_on(day("2017-02-06")).last_day == day("2017-05-05")
    assert one_time_cents("2017-02-06", "2017-03-05") == []
    assert cents_to_leave("2017-04-06") == 10 * 100_00 + 61 * 20_00


def test_a_successor_tariff_prices_only_its_own_days():
    prices(tariff="successor", entrance_facility_ds1=600, entrance_facility_ds1_installation=50)
    circuit()
    bill_through("2017-02-05")
    version_of(Company.objects.get(), "2017-02-16", intrastate_tariff="successor")
    assert dollars("2017-03-05") == {"adjustment": 100 + 400 - 300, "monthly": 600}


def test_a_successor_tariff_with_the_same_price_moves_no_cent():
    prices("2011-01-01", entrance_facility_ds1="100.01")
    prices(tariff="successor", entrance_facility_ds1="100.01")
    circuit()
    bill_through("2017-02-05")
    version_of(Company.objects.get(), "2017-02-21", intrastate_tariff="successor")
    assert dollars("2017-03-05") == {"monthly": 100.01}


def test_transport_follows_its_percentage_its_offices_and_its_own_miles(django_assert_num_queries):
    prices(direct_transport_ds1_mile=10, direct_transport_ds1_termination=70)
    load(billing_percentages=f"ocn,from_clli,to_clli,percent\n0049,{HOST},{WIRE_CENTER},25")
    circuit("direct_transport_ds1", from_clli=WIRE_CENTER, to_clli=HOST)
    Account.objects.update(federal=True)
    version_of(BillingPercentage.objects.get(), "2017-02-06", percent=50)
    version_of(Office.objects.get(clli=WIRE_CENTER), "2017-03-06", ocn="0049")
    change("2017-04-06", from_office=REMOTE)
    version_of(Office.objects.get(clli=REMOTE), "2017-05-06", v=1060, h=1020)
    change("2017-06-06", miles=7, billing_percent=50)
    charges = [dollars(f"2017-{month:02d}-05") for month in range(2, 8)]
    assert charges == [{"monthly": amount} for amount in (170, 270, 540, 240, 340, 175)]

    inputs = inputs_for(account())
    period = next_period(account())
    ready = inputs.pricer(inputs.terms_for(period))
    with django_assert_num_queries(0):
        service_lines(ready, inputs.inventory, period)


@pytest.mark.each_database
def test_the_list_and_the_page_show_todays_values_and_the_page_its_versions(time_machine):
    time_machine.move_to("2017-04-20 15:00 +0000")
    prices(nrs_port=500, nrs_port_36=400)
    circuit("nrs_port")
    circuit("nrs_port", code="C2", quantity=2)
    change("2017-03-06", quantity=3, term=36)
    change("2017-09-06", quantity=1)
    client = signed_in(carrier_user())

    rows = client.get("/circuits/?export=csv&sort=-quantity").getvalue().decode().splitlines()
    assert rows[1].endswith(",3,2017-01-06,,36-month term,2020-03-05")
    assert rows[2].endswith(",2,2017-01-06,,Month-to-month,")
    page = client.get(Circuit.objects.get(code="C1").get_absolute_url()).text
    for text in ("3 × Network", "$1,200.00", "Through Mar 5, 2020", "Quantity: 3 (was 1)", "Upcoming"):
        assert text in page
