"""Interest and rules when the company's settings change from a date."""

from decimal import Decimal

import pytest

from billing.ledger.deposits import interest_to, return_deposit_if_owed, take_deposit
from tariffs.models import Company, RuleSet
from tests.billing.money import become_hollis, dispute, pay, thousand_dollar_bill, uphold
from tests.support import account, day

pytestmark = pytest.mark.any_database


def change(effective, **values):
    Company.objects.get().versions.create(effective=day(effective), given=list(values), **values)


def test_a_deposit_earns_the_rate_in_force_on_each_day(company):
    take_deposit(account(), 1000_00, received=day("2017-03-10"), estimate_cents=500_00)
    change("2017-03-21", deposit_daily_rate=Decimal("0.0002"))
    change("2017-06-01", deposit_daily_rate=Decimal("0.0009"))
    interest = interest_to(account(), day("2017-04-09"))
    assert str(interest) == "$1,000.00 × 10 days × 0.0005 + $1,000.00 × 20 days × 0.0002 = $9.00"


def test_a_dispute_keeps_its_bills_rule_set_and_earns_each_days_deposit_rate(company):
    become_hollis()
    bill = thousand_dollar_bill()
    pay(1000, "2017-04-03")
    change("2017-04-14", rules=RuleSet.objects.get(code="union"), deposit_daily_rate=Decimal("0.0001"))
    resolution = uphold(dispute(bill, 1000, "2017-05-01"), 1000, "2017-06-02")
    assert str(resolution.interest) == "$1,000.00 × 10 days × 0.0002 + $1,000.00 × 50 days × 0.0001 = $7.00"


def test_a_deposit_is_returned_under_the_rule_set_in_force_on_the_day(company):
    take_deposit(account(), 1000_00, received=day("2017-03-10"), estimate_cents=500_00)
    change("2018-04-01", rules=RuleSet.objects.get(code="hollis"))
    for today, is_returned in (("2018-03-31", False), ("2018-04-01", True)):
        return_deposit_if_owed(account(), today=day(today))
        assert account().ledger.filter(kind="deposit_return").exists() == is_returned
