"""The circuit is $300 a month, so a day out earns $10. Bills are dated the 5th."""

from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.account_changes.bill_day import change_bill_day
from billing.account_changes.closing import close_account
from billing.models import BillLine
from billing.views.circuits import credit_for_outage
from circuits.models import Circuit, Outage
from circuits.outage_credits import PeriodShare
from circuits.outages import confirm_outage, report_outage
from tariffs.models import Company
from tests.circuits.inventory import change, circuit, prices
from tests.snapshots import built_once
from tests.support import account, bill_through, day

pytestmark = pytest.mark.any_database
LATER = datetime(2018, 1, 1, tzinfo=UTC)


@pytest.fixture
@built_once
def ds1(company):
    Company.objects.update(default_piu=0, late_daily_rate=0)
    prices(entrance_facility_ds1=300)
    circuit()


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))


def confirmed(began, restored, incident=""):
    outage = Outage(
        account=account(), circuit=Circuit.objects.get(), began_at=local(began), restored_at=local(restored)
    )
    report_outage(outage, now=LATER)
    outage.cause = Outage.Cause.COMPANY
    outage.incident = incident
    confirm_outage(outage, now=LATER)
    return outage


def credited():
    """Cents by the period that they are for."""
    cents = Counter()
    for line in BillLine.objects.filter(charge_key__contains="outage"):
        cents[str(line.period)] -= line.amount_cents
    return dict(cents)


@pytest.mark.parametrize("billed_first", ["2017-02-05", "2017-04-05"])
def test_a_50_day_outage_earns_50_days_whenever_it_is_confirmed(ds1, billed_first):
    bill_through(billed_first)
    outage = confirmed("2017-01-10", "2017-03-01")
    bill_through("2017-06-05")
    assert credited() == {"2017-02-05": 270_00, "2017-03-05": 230_00}
    assert credit_for_outage(outage).cents == 500_00


@pytest.mark.each_database
def test_each_share_is_capped_at_that_periods_monthly_charge_with_the_periods_other_outages(ds1):
    confirmed("2017-04-06", "2017-04-08")
    confirmed("2017-04-08", "2017-06-16")
    change("2017-06-06", quantity=2)
    bill_through("2017-07-05")
    assert credited() == {"2017-05-05": 300_00, "2017-06-05": 300_00, "2017-07-05": 100_00}


def test_the_least_hours_and_the_major_fraction_are_tested_on_the_whole(ds1):
    confirmed("2017-02-05 12:00", "2017-02-07 00:15")
    bill_through("2017-03-05")
    # $20.00, for 12 hours and 24¼.
    assert credited() == {"2017-02-05": 6_62, "2017-03-05": 13_38}


def test_the_dollar_floor_is_tested_on_the_whole_incident(ds1):
    prices("2011-01-01", entrance_facility_ds1=18)
    confirmed("2017-02-05 12:00", "2017-02-06 12:00", "storm")
    confirmed("2017-02-10", "2017-02-11", "storm")
    bill_through("2017-03-05")
    assert credited() == {"2017-02-05": 30, "2017-03-05": 30 + 60}


def test_the_periods_are_those_of_a_changed_bill_day_and_a_closing(ds1):
    change_bill_day(account(), 20, effective=day("2017-04-10"), by_company=False, today=day("2017-01-10"))
    close_account(account(), last_day=day("2017-04-28"), today=day("2017-01-10"))
    confirmed("2017-04-01", "2017-04-26")
    bill_through("2017-04-28")
    assert credited() == {"2017-04-05": 50_00, "2017-04-20": 150_00, "2017-04-28": 50_00}


@given(cents=st.integers(0, 10**7), lengths=st.lists(st.integers(1, 10**6), min_size=1, max_size=5))
def test_shares_add_up_and_each_is_within_a_cent(cents, lengths):
    shares = []
    for index, length in enumerate(lengths):
        share = PeriodShare(sum(lengths[:index]), length, sum(lengths)).of(cents)
        assert abs(share * sum(lengths) - cents * length) < sum(lengths)
        shares.append(share)
    assert sum(shares) == cents
