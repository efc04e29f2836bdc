"""Revenue summed by chosen headings, and reconciled with the journal."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from billing.models import Bill, BillLine, LedgerCode, LedgerEntry, Posting
from billing.reports.journal import JournalRow, entries_journaled, journal_of
from billing.reports.revenue import REVENUE_PURPOSES, RevenueRow
from customers.models import Account

HEADINGS = ("usage_month", "billed_month", "rated_as", "direction", "element", "carrier", "end_office")


@dataclass
class RevenueTotal:
    # By name, its value of each chosen heading.
    headings: dict[str, date | str]
    cents: int = 0
    # These mean something only in a total of one element.
    minutes: Decimal = Decimal(0)
    access_minutes: Decimal = Decimal(0)
    queries: Decimal = Decimal(0)


def total_by(rows: Iterable[RevenueRow], names: Sequence[str]) -> list[RevenueTotal]:
    totals: dict[tuple[date | str, ...], RevenueTotal] = {}
    for row in rows:
        headings = {name: _heading_of(row, name) for name in names}
        total = totals.setdefault(tuple(headings.values()), RevenueTotal(headings))
        total.cents += row.cents
        total.minutes += row.minutes
        total.access_minutes += row.access_minutes
        total.queries += row.queries
    return [totals[key] for key in sorted(totals)]


def _heading_of(row: RevenueRow, name: str) -> date | str:
    if name == "carrier":
        return str(row.account.carrier)
    return getattr(row, name)


@dataclass(frozen=True)
class Reconciled:
    """One of the journal's revenue accounts. Revenue is positive."""

    purpose: str
    billed: int
    # On these bills, but journaled outside their dates.
    journaled_elsewhere: int
    # Journaled in these dates, but on a void bill, a bill of another date, or no bill yet.
    billed_elsewhere: int
    journaled: int

    @property
    def name(self) -> str:
        return LedgerCode.Purpose(self.purpose).label

    @property
    def unexplained(self) -> int:
        return self.billed - self.journaled_elsewhere + self.billed_elsewhere - self.journaled


def reconcile(
    rows: Iterable[RevenueRow], accounts: QuerySet[Account], first: date, last: date
) -> list[Reconciled]:
    """`rows` are the revenue of those accounts and dates. The other columns come from the journal alone."""
    bills = Bill.objects.filter(account__in=accounts, bill_date__range=(first, last))
    shown = BillLine.objects.filter(bill__in=bills, entry__isnull=False).values("entry")
    on_these_bills = Q(kind=Posting.BILL, reference__in=bills.values("number")) | Q(pk__in=shown)
    in_these_dates = entries_journaled(accounts, first, last)
    in_other_dates = LedgerEntry.objects.filter(account__in=accounts).exclude(pk__in=in_these_dates)

    billed: Counter[str] = Counter()
    for row in rows:
        billed[row.purpose] += row.cents
    journaled_elsewhere = _by_purpose(journal_of(in_other_dates.filter(on_these_bills)))
    billed_elsewhere = _by_purpose(journal_of(in_these_dates.exclude(on_these_bills)))
    journaled = _by_purpose(journal_of(in_these_dates))
    reconciled = []
    for purpose in REVENUE_PURPOSES:
        cents = [column[purpose] for column in (billed, journaled_elsewhere, billed_elsewhere, journaled)]
        if any(cents):
            reconciled.append(Reconciled(purpose, *cents))
    return reconciled


def _by_purpose(rows: Iterable[JournalRow]) -> Counter[str]:
    cents: Counter[str] = Counter()
    for row in rows:
        cents[row.purpose] -= row.cents
    return cents
