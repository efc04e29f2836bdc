"""A DS1 entrance facility is $300 a month intrastate and $150 interstate. PIU is 0 unless a test says otherwise."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.account_changes.closing import close_account
from billing.bills.issue import issue_due_bills
from billing.models import BillLine
from circuits.reminders import remind_of_expiring_terms
from common.dates import each_day
from customers.models import Account
from tariffs.models import Company, Rate
from tests.billing.money import become_hollis
from tests.circuits.inventory import circuit, dollars, prices
from tests.snapshots import built_once
from tests.support import account, amounts, bill_through, day, load, rolled_back, run

FACTORS = "ban,factor,direction,percent,received\n"


@pytest.fixture(autouse=True)
@built_once
def _priced(company):
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds1=300, entrance_facility_ds3=3000)
    prices(tariff="federal", entrance_facility_ds1=150)


def test_a_period_ahead_and_a_federal_account_in_arrears():
    circuit()
    with rolled_back():
        assert [dollars(through) for through in ("2017-02-05", "2017-03-05")] == [
            {"monthly": 600},
            {"monthly": 300},
        ]
        assert account().bills.first().particulars["services"][0]["circuit"] == "C1"
    Account.objects.update(federal=True)
    assert [dollars(through) for through in ("2017-02-05", "2017-03-05")] == [
        {"monthly": 300},
        {"monthly": 300},
    ]


@pytest.mark.parametrize(
    ("installed", "part"), [("2017-02-05", 10), ("2017-01-22", 150), ("2017-01-07", 300)]
)
def test_a_part_period_is_its_days_over_30(installed, part):
    circuit(installed=installed)
    assert dollars("2017-02-05") == {"monthly": part + 300}


def test_a_disconnection_after_billing_ahead_is_credited_and_its_day_is_not_charged():
    circuit()
    bill_through("2017-02-05")
    circuit(disconnected="2017-02-16")
    assert dollars("2017-03-05") == {"adjustment": -200}


def test_a_rate_that_changes_inside_a_period_still_makes_one_month():
    circuit()
    bill_through("2017-02-05")
    prices("2017-02-16", entrance_facility_ds1=600)
    assert dollars("2017-03-05") == {"adjustment": 100 + 400 - 300, "monthly": 600}


@pytest.mark.parametrize("method", ["factor", "call_detail"])
def test_46_percent_of_an_intrastate_facility_takes_the_interstate_rate(method):
    Company.objects.update(pvu_method=method)
    load(factors=FACTORS + "A-1,pvuc,originating,40,2017-01-06\nA-1,pvut,originating,10,2017-01-06")
    circuit(installed="2017-02-06")
    assert dollars("2017-02-05", "rated_as") == {"intrastate": 0.54 * 300, "intrastate_voip": 69}


def test_the_facility_piu_beats_the_terminating_one_and_splits_installation_too():
    load(
        factors=FACTORS
        + "A-1,piu,terminating,90,2017-01-06\nA-1,piu,facility,20,2017-01-06\nA-1,pvuc,facility,50,2017-01-06"
    )
    prices(entrance_facility_ds1_installation=1000)
    circuit()
    assert (
        "entrance_facility_ds1_installation to the tariff federal"
        in issue_due_bills(account(), through=day("2017-02-05")).holdup.gaps[0]
    )
    prices(tariff="federal", entrance_facility_ds1_installation=500)
    assert amounts(bill_through("2017-02-05"), "rated_as", kind="one_time") == {
        "interstate": 100_00,
        "intrastate": 800_00,
    }


def test_transport_is_miles_times_billing_percentage_and_the_terminations_that_we_own():
    prices(direct_transport_ds1_mile=10, direct_transport_ds1_termination=70)
    load(billing_percentages="ocn,from_clli,to_clli,percent\n0049,HOSTNHXADS0,WIRENHXADS0,25")
    circuit("direct_transport_ds1", "2017-02-06", from_clli="WIRENHXADS0", to_clli="HOSTNHXADS0", quantity=2)
    assert dollars("2017-02-05", "element") == {
        "direct_transport_ds1_mile": 200,
        "direct_transport_ds1_termination": 140,
    }


@pytest.mark.parametrize(("trunks", "charge"), [(24, 231), (25, 462)])
def test_trunk_activation_at_merrimacks_filed_rate(trunks, charge):
    run("load", "--filed")
    Company.objects.update(intrastate_tariff="merrimack-nhpuc-8")
    load(
        one_time_charges=f"ban,charge,day,quantity,reference\nA-1,trunk_activation,2017-01-10,{trunks},Order 1"
    )
    assert dollars("2017-02-05") == {"one_time": charge}


def test_some_filed_flat_rates():
    run("load", "--filed")
    filed = {(rate.tariff[:4], rate.element): rate.rate for rate in Rate.objects.all()}
    expected = {
        ("unio", "entrance_facility_ds3"): "1960.24",
        ("unio", "pic_change"): "5",
        ("cont", "direct_transport_oc12_termination"): "709.56",
    }
    assert {key: filed[key] for key in expected} == {key: Decimal(rate) for key, rate in expected.items()}


def test_a_restoration_within_60_days_bears_no_installation():
    prices(entrance_facility_ds1_installation=1000)
    with pytest.raises(CommandError, match="within 60 days"):
        circuit(waiver="restoration", available_again="2016-11-06")
    circuit(waiver="restoration", available_again="2016-11-07")
    assert "one_time" not in dollars("2017-02-05")


@pytest.mark.parametrize(("hollis", "cost"), [(False, 10 * 3000), (True, 4000)])
def test_leaving_a_ds3_inside_its_year(hollis, cost):
    if hollis:
        become_hollis()
    circuit("entrance_facility_ds3", disconnected="2017-03-06", unrecovered_cost=4000)
    assert dollars("2017-04-05")["one_time"] == cost


def test_closing_the_account_ends_its_circuits_on_the_final_bill():
    circuit("entrance_facility_ds3")
    bill_through("2017-02-05")
    close_account(account(), last_day=day("2017-02-20"), today=day("2017-02-10"))
    assert dollars("2017-02-20") == {"adjustment": -1500, "one_time": 10.5 * 3000}


def test_fastdata_takes_half_miles_a_term_rate_and_financed_installation_then_goes_month_to_month():
    prices(
        fastdata_1544=500,
        fastdata_1544_half_mile=20,
        fastdata_1544_36=400,
        fastdata_1544_half_mile_36=10,
        fastdata_1544_installation=2000,
    )
    circuit("fastdata_1544", "2014-03-06", term=36, miles="2.1", financed="yes")
    Account.objects.update(federal=True)
    # Half of $2,000 at 0.033185… a month.
    assert dollars("2017-03-05") == {"monthly": 400 + 5 * 10 + 33.18}
    assert dollars("2017-04-05") == {"monthly": 500 + 5 * 20}

    for today in each_day(day("2017-01-01"), day("2017-01-10")):
        remind_of_expiring_terms(account(), today=today)
    assert list(account().notices.values_list("day", "deadline")) == [(day("2017-01-04"), day("2017-03-05"))]


@pytest.mark.parametrize(("excuse", "refund"), [("", {"credit": -2000}), ("not_ready", {})])
def test_a_missed_due_date_refunds_installation(excuse, refund):
    prices(fastdata_1544_multiplexer=0, fastdata_1544_multiplexer_installation=2000)
    circuit("fastdata_1544_multiplexer", "2017-01-10", confirmed_due="2017-01-09", excuse=excuse)
    assert dollars("2017-02-05") == {"one_time": 2000, **refund}


@pytest.mark.parametrize(("channels", "each"), [(8, 100), (9, 90)])
def test_the_tenth_month_to_month_digiroute_channel_earns_a_discount_on_all(channels, each):
    prices(digiroute=100, digiroute_36=80)
    prices(from_quantity=10, digiroute=90)
    for code, more in (("A", {"quantity": channels}), ("B", {}), ("C", {"term": 36})):
        circuit("digiroute", "2017-02-06", code, **more)
    assert dollars("2017-02-05", "circuit") == {"A": channels * each, "B": each, "C": 80}


def test_isdn_primary_has_volume_tiers_and_repays_its_waived_installation():
    prices(isdn_primary_60=300, isdn_primary_volume_24=350, isdn_primary_installation=900)
    prices(from_quantity=3, isdn_primary_volume_24=320)
    circuit("isdn_primary", "2017-02-06", "A", term=24, volume="yes", quantity=2)
    circuit("isdn_primary", "2017-02-06", "B", term=60, disconnected="2017-03-06")
    assert dollars("2017-02-05", "circuit") == {"A": 640, "B": 300}
    assert dollars("2017-04-05") == {"monthly": 700, "one_time": 11 * 300 + 900}


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({"disconnected": "2017-01-05"}, "column disconnected: This is before"),
        ({"term": 36}, "column term: Entrance facility, DS1 has no 36-month term"),
        ({"service": "flexlink"}, "column service: FlexLink has been closed"),
        ({"service": "direct_transport_ds1"}, "needs the offices at both ends"),
        ({"service": "nrs_port", "term": 36, "financed": "yes"}, "cannot be financed"),
        ({"service": "nrs_port", "free_exit": "rate_rise"}, "no free exit"),
    ],
)
def test_bad_circuits_are_refused_with_their_cause(details, cause):
    with pytest.raises(CommandError, match=cause):
        circuit(**details)


@settings(max_examples=6)
@given(
    start=st.integers(0, 70),
    life=st.integers(0, 80),
    lags=st.tuples(st.integers(0, 4), st.integers(0, 4)),
    service=st.sampled_from(["entrance_facility_ds1", "entrance_facility_ds3"]),
)
@pytest.mark.any_database
def test_a_circuits_whole_life_is_charged_the_same_however_late_its_dates_were_entered(
    start, life, lags, service
):
    installed = day("2017-01-06") + timedelta(days=start)

    def charged(install_entered, disconnect_entered):
        with rolled_back():
            prices("2017-03-17", entrance_facility_ds1="333.33", entrance_facility_ds1_installation=77)
            load(factors=FACTORS + "A-1,pvuc,originating,37,2017-01-06\nA-1,pvuc,originating,11,2017-04-02")
            prices(tariff="federal", entrance_facility_ds3="1234.57")
            for month in range(9):
                if month == install_entered:
                    circuit(service, installed)
                if month == disconnect_entered:
                    circuit(service, installed, disconnected=installed + timedelta(days=life))
                bill_through(f"2017-{month + 2:02d}-05")
            totals = Counter()
            for line in BillLine.objects.all():
                totals[line.rated_as, line.element] += line.amount_cents
            return +totals, -totals

    assert charged(lags[0], sum(lags)) == charged(0, 0)
