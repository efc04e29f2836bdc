"""Which period an account is billed for next."""

from datetime import date

from billing.models import Bill
from billing.periods import Period, bill_date_from
from common.dates import ONE_DAY, add_months, month_end
from customers.bill_days import LAST_DAY
from customers.models import Account


def regular_bill_date(account: Account, from_day: date) -> date:
    """The first day from this one that is the account's bill day, as it stands on that day."""
    bill_date = bill_date_from(from_day, account.bill_day)
    for change in account.bill_day_changes.all():
        if bill_date >= change.effective:
            bill_date = bill_date_from(max(from_day, change.effective), change.bill_day)
    return bill_date


def same_date_next_month(account: Account, day: date) -> date:
    """With calendar months, the date that follows February 28 is March 31."""
    following = add_months(day, 1)
    if day == month_end(day) and account.bill_day_on(day) == LAST_DAY:
        return month_end(following)
    return following


def is_by_calendar_month(account: Account, first_day: date, last_day: date) -> bool:
    """Whether these days are counted in months that run from the 1st."""
    if first_day.day != 1:
        return False
    return LAST_DAY in (account.bill_day_on(first_day - ONE_DAY), account.bill_day_on(last_day))


def period_from(account: Account, first_day: date) -> Period:
    bill_date = regular_bill_date(account, first_day)
    if account.closed and first_day <= account.closed:
        bill_date = min(bill_date, account.closed)
    return Period(first_day, bill_date)


def next_period(account: Account) -> Period:
    """It starts the day after the last bill, so a change of bill day neither drops nor doubles a day."""
    last = account.bills.order_by("-bill_date").values_list("bill_date", flat=True).first()
    return period_from(account, last + ONE_DAY if last else account.first_billed_day)


def is_after_closing(account: Account, period: Period) -> bool:
    return account.closed is not None and account.closed < period.first_day


def period_due(account: Account, through: date) -> Period | None:
    """After its final bill an account skips the dates that have nothing to bill, so the latest date is taken."""
    period = next_period(account)
    while is_after_closing(account, period):
        next_date = regular_bill_date(account, period.bill_date + ONE_DAY)
        if next_date > through:
            break
        period = Period(period.first_day, next_date)
    return period if period.bill_date <= through else None


def period_of(bill: Bill, account: Account) -> Period:
    """The first bill's period grows backwards if the account's opening date is corrected."""
    # Void bills may have come before it, so its sequence does not say whether it is the first.
    may_be_first = (
        account.first_billed_day < bill.first_day and bill.previous_balance_cents == bill.carried_cents
    )
    if may_be_first and not account.bills.filter(bill_date__lt=bill.bill_date).exists():
        return Period(account.first_billed_day, bill.bill_date)
    return Period(bill.first_day, bill.bill_date)


def period_containing(account: Account, day: date) -> Period:
    if bill := account.bills.filter(bill_date__gte=day).order_by("bill_date").first():
        return period_of(bill, account)
    period = next_period(account)
    while period.bill_date < day:
        period = period_from(account, period.bill_date + ONE_DAY)
    return period
