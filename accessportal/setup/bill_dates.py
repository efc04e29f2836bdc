"""Tells the loader, which knows nothing of bills, when "the next bill" is."""

from collections.abc import Sequence

from billing.schedule import is_after_closing, next_period
from common.dates import ONE_DAY
from common.setup.spec import BillDates
from customers.models import Account
from tariffs.models import Company


def account_bill_dates(account: Account) -> BillDates | None:
    return _bill_dates([account])


def company_bill_dates(company: Company) -> BillDates | None:
    return _bill_dates(list(company.accounts.prefetch_related("bill_day_changes")))


def _bill_dates(accounts: Sequence[Account]) -> BillDates | None:
    if not accounts:
        return None
    first_day = min(account.opened for account in accounts)
    issued = []
    coming = []
    for account in accounts:
        if last := account.last_bill_date():
            issued.append(last)
        period = next_period(account)
        if not is_after_closing(account, period):
            coming.append(period.bill_date)
    if not issued:
        return BillDates(first_day, latest=None, next=min(coming, default=first_day))
    latest = max(issued)
    later = [day for day in coming if day > latest]
    return BillDates(first_day, latest=latest, next=min(later, default=latest + ONE_DAY))
