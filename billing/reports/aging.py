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
MONTHS_TO_SUE, MONTHS_OF_WARNING = 24, 3


@dataclass(slots=True)
class AgingRow:
    """Not the account itself, since building hundreds of those would be much of the page's work."""

    account_id: int
    ban: str
    carrier: str
    cents: Counter[str]
    warning: str


def bucket_of(due_date: date, today: date) -> str:
    return next(name for name, most in BUCKETS.items() if (today - due_date).days <= most)


def age_accounts(accounts: QuerySet[Account], today: date) -> list[AgingRow]:
    """`unapplied` is money waiting for a bill, and postings that no bill shows yet. With it, each row adds up."""
    ledger = LedgerEntry.objects.receivable().filter(account__in=accounts)
    balances = dict(ledger.values_list("account").annotate(Sum("amount_cents")))
    cents: dict[int, Counter[str]] = defaultdict(Counter)
    oldest: dict[int, date] = {}
    items = OpenItem.objects.filter(account__in=accounts)
    bucket = cache(partial(bucket_of, today=today))
    for owner, due_date, unpaid, disputed in items.values_list(
        "account", "due_date", "unpaid_cents", "disputed_cents"
    ):
        cents[owner][bucket(due_date)] += unpaid - disputed
        cents[owner]["disputed"] += disputed
        oldest.setdefault(owner, due_date)
    rows, warning = [], cache(partial(_warning, today=today))
    for pk, ban, carrier in accounts.values_list("pk", "ban", "carrier_name"):
        own, balance = cents[pk], int(balances.get(pk, 0))
        if balance or own:
            own["unapplied"] = balance - own.total()
            own["balance"] = balance
            rows.append(AgingRow(pk, ban, carrier, own, warning(oldest.get(pk))))
    return rows


def _warning(oldest_due: date | None, today: date) -> str:
    if oldest_due is None or today < add_months(oldest_due, MONTHS_TO_SUE - MONTHS_OF_WARNING):
        return ""
    limit = add_months(oldest_due, MONTHS_TO_SUE)
    return f"Two years {'ran' if limit < today else 'run'} out on {format_date(limit)} (47 USC 415)"
