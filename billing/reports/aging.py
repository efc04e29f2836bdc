"""Who owes what, by how long it is overdue."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cache, partial

from django.db.models import QuerySet, Sum

from billing.models import LedgerEntry, OpenItem
from common.dates import add_months, format_date
from customers.models import Account

# Each bucket's name, and the most days overdue that it holds.
BUCKETS = {"current": 0, "to_30": 30, "to_60": 60, "to_90": 90, "over_90": 10**9}
# A carrier must sue for its charges within two years (47 USC 415(a)).
MONTHS_TO_SUE = 24
MONTHS_OF_WARNING = 3


@dataclass(slots=True)
class AgingRow:
    """Not the account itself, since building hundreds of those would be much of the page's work."""

    account_id: int
    ban: str
    carrier: str
    cents: Counter[str]
    warning: str


def bucket_of(due_date: date, today: date) -> str:
    days_overdue = (today - due_date).days
    return next(name for name, most_days in BUCKETS.items() if days_overdue <= most_days)


def age_accounts(accounts: QuerySet[Account], today: date) -> list[AgingRow]:
    """`unapplied` is money waiting for a bill, and postings that no bill shows yet. With it, each row adds up."""
    ledger = LedgerEntry.objects.receivable().filter(account__in=accounts)
    balances = dict(ledger.values_list("account").annotate(Sum("amount_cents")))
    # Many accounts share a due date, so each date is looked at once.
    bucket_for = cache(partial(bucket_of, today=today))
    warning_for = cache(partial(_warning, today=today))

    cents_by_account: dict[int, Counter[str]] = defaultdict(Counter)
    oldest_due: dict[int, date] = {}
    items = OpenItem.objects.filter(account__in=accounts)
    amounts = items.values_list("account", "due_date", "unpaid_cents", "disputed_cents")
    for account_id, due_date, unpaid, disputed in amounts:
        cents = cents_by_account[account_id]
        cents[bucket_for(due_date)] += unpaid - disputed
        cents["disputed"] += disputed
        oldest_due.setdefault(account_id, due_date)

    rows = []
    for account_id, ban, carrier in accounts.values_list("pk", "ban", "carrier_name"):
        cents = cents_by_account[account_id]
        balance = int(balances.get(account_id, 0))
        if balance or cents:
            cents["unapplied"] = balance - cents.total()
            cents["balance"] = balance
            warning = warning_for(oldest_due.get(account_id))
            rows.append(AgingRow(account_id, ban, carrier, cents, warning))
    return rows


def _warning(oldest_due: date | None, today: date) -> str:
    if oldest_due is None or today < add_months(oldest_due, MONTHS_TO_SUE - MONTHS_OF_WARNING):
        return ""
    limit = add_months(oldest_due, MONTHS_TO_SUE)
    verb = "ran" if limit < today else "run"
    return f"Two years {verb} out on {format_date(limit)} (47 USC 415)"
