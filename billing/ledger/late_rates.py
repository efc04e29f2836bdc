"""An overdue bill bears the late rate of its own date."""

from datetime import date
from decimal import Decimal

from customers.billing_settings import stored_settings
from customers.models import Account


def late_rates_of(account: Account) -> dict[date, Decimal]:
    """By bill date. A rate that was dated back since a bill was issued replaces the one that it printed."""
    rates = {}
    for bill_date, printed_rate, stored in account.bills.values_list(
        "bill_date", "late_daily_rate", "terms__undated"
    ):
        undated = stored_settings(stored, account, printed_late_rate=printed_rate)
        rates[bill_date] = undated.with_dated_values(account, bill_date).late_rate or Decimal(0)
    return rates
