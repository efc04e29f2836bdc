"""Who owes what, by how long it is overdue."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from billing.models import LedgerEntry, OpenItem
from common.dates import add_months, format_date
from customers.models import Account

# Each bucket's name, and the most days overdue that it holds.
BUCKETS = {"current": 0, "to_30": 30, "to_60": 60, "to_90": 90, "over_90": 10**9}
# A carrier must sue for its charges within two years (47 USC 415(a)).
MONTHS_TO_SUE = 24
MONTHS_OF_WARNING = 3


class Unpaid(NamedTuple):
    due_date: date
    unpaid_cents: int
    disputed_cents: int


class Balance(NamedTuple):
    """What an account owes, and the open items in that."""

    account_id: int
    ban: str
    carrier: str
    cents: int
    items: list[Unpaid]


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
    """From the stored open items, so only for today. See `aging_as_of` for another day."""
    ledger = LedgerEntry.objects.receivable().filter(account__in=accounts)
    cents_by_account = dict(ledger.values_list("account").annotate(Sum("amount_cents")))
    unpaid: dict[int, list[Unpaid]] = defaultdict(list)
    items = OpenItem.objects.filter(account__in=accounts)
    for account_id, *amounts in items.values_list("account", *Unpaid._fields):
        unpaid[account_id].append(Unpaid(*amounts))

    balances = []
    for account_id, ban, carrier in accounts.values_list("pk", "ban", "carrier_name"):
        cents = int(cents_by_account.get(account_id, 0))
        if cents or account_id in unpaid:
            balances.append(Balance(account_id, ban, carrier, cents, unpaid[account_id]))
    return age_balances(balances, today)


def age_balances(balances: Iterable[Balance], day: date) -> list[AgingRow]:
    """`unapplied` is money waiting for a bill, and postings that no bill shows yet. With it, each row adds up."""
    # Many accounts share a due date, so each date is looked at once.
    bucket_for = cache(partial(bucket_of, today=day))
    warning_for = cache(partial(_warning, today=day))
    rows = []
    for balance in balances:
        cents: Counter[str] = Counter()
        for item in balance.items:
            cents[bucket_for(item.due_date)] += item.unpaid_cents - item.disputed_cents
            cents["disputed"] += item.disputed_cents
        cents["unapplied"] = balance.cents - cents.total()
        cents["balance"] = balance.cents
        oldest_due = min((item.due_date for item in balance.items), default=None)
        rows.append(
            AgingRow(balance.account_id, balance.ban, balance.carrier, cents, warning_for(oldest_due))
        )
    return rows


def _warning(oldest_due: date | None, today: date) -> str:
    if oldest_due is None or today < add_months(oldest_due, MONTHS_TO_SUE - MONTHS_OF_WARNING):
        return ""
    limit = add_months(oldest_due, MONTHS_TO_SUE)
    verb = "ran" if limit < today else "run"
    return f"Two years {verb} out on {format_date(limit)} (47 USC 415)"
