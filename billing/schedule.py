"""Which period an account is billed for next."""

from datetime import date

from billing.models import Bill
from billing.periods import Period, bill_date_from
from common.dates import ONE_DAY
from customers.models import Account


def period_from(account: Account, first_day: date) -> Period:
    return Period(first_day, bill_date_from(first_day, account.bill_day))


def next_period(account: Account) -> Period:
    """It starts the day after the last bill, so a change of bill day neither drops nor doubles a day."""
    last = account.bills.order_by("-bill_date").values_list("bill_date", flat=True).first()
    return period_from(account, last + ONE_DAY if last else account.opened)


def period_of(bill: Bill, account: Account) -> Period:
    """The first bill's period grows backwards if the account's opening date is corrected."""
    return Period(
        min(bill.first_day, account.opened) if bill.sequence == 1 else bill.first_day, bill.bill_date
    )


def period_containing(account: Account, day: date) -> Period:
    if bill := account.bills.filter(bill_date__gte=day).order_by("bill_date").first():
        return period_of(bill, account)
    period = next_period(account)
    while period.bill_date < day:
        period = period_from(account, period.bill_date + ONE_DAY)
    return period
