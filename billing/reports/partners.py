"""What single meet-point bills have charged for other companies. It follows the journal, entry by entry."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from billing.models import Bill, BillLine, DisputedLine, Kind, LedgerEntry, Posting
from billing.reports.journal import credited_partner_lines, entries_journaled
from common.snapshots import snapshot
from customers.models import Account
from tariffs.models import Company

KINDS = {
    "usage": "Usage",
    "adjustment": "Correction",
    "outage_credit": "Outage credit",
    "dispute_credit": "Dispute credit",
    "void": "Void bill",
}
_KINDS_OF_LINES: dict[str, str] = {Kind.USAGE: "usage", Kind.CREDIT: "outage_credit"}


@dataclass(frozen=True)
class PartnerItem:
    entry: LedgerEntry
    # For a dispute's credit, the line that was disputed.
    line: BillLine
    kind: str
    # Positive is owed to the partner.
    cents: int

    @property
    def day(self) -> date:
        return self.entry.journal_day or self.entry.day

    @property
    def partner(self) -> Company:
        assert self.line.partner
        return self.line.partner

    @property
    def company(self) -> Company:
        return self.entry.account.company

    @property
    def kind_name(self) -> str:
        return KINDS[self.kind]

    @property
    def minutes(self) -> Decimal | None:
        if self.kind == "dispute_credit" or self.line.quantity is None:
            return None
        return -self.line.quantity if self.kind == "void" else self.line.quantity


@dataclass
class PartnerTotal:
    company: Company
    partner: Company
    usage: int = 0
    adjustment: int = 0
    outage_credit: int = 0
    dispute_credit: int = 0
    void: int = 0

    @property
    def cents(self) -> int:
        return self.usage + self.adjustment + self.outage_credit + self.dispute_credit + self.void


def partner_items(accounts: QuerySet[Account], first: date, last: date) -> list[PartnerItem]:
    entries = entries_journaled(accounts, first, last).select_related("account__company")
    with snapshot():
        items = [*_billed(entries), *_credited(entries)]
    return sorted(
        items,
        key=lambda item: (item.company.ocn, item.partner.ocn, item.day, item.entry.pk, item.line.position),
    )


def _billed(entries: QuerySet[LedgerEntry]) -> Iterator[PartnerItem]:
    postings = entries.filter(kind=Posting.BILL)
    lines = BillLine.including_void.filter(
        bill__number__in=postings.values("reference"), bill__is_opening=False, partner__isnull=False
    )
    by_bill = defaultdict(list)
    for line in lines.select_related("partner", "bill").defer("bill__particulars", "bill__terms"):
        by_bill[line.bill.number].append(line)
    for entry in postings:
        for line in by_bill.get(entry.reference, ()):
            if entry.reverses_id:
                yield PartnerItem(entry, line, "void", -line.amount_cents)
            else:
                kind = _KINDS_OF_LINES.get(line.kind, "adjustment")
                yield PartnerItem(entry, line, kind, line.amount_cents)


def _credited(entries: QuerySet[LedgerEntry]) -> Iterator[PartnerItem]:
    related = ("dispute__credit__account__company", "line__partner", "line__bill")
    for item in credited_partner_lines(entries).select_related(*related):
        assert item.dispute.credit
        yield PartnerItem(item.dispute.credit, item.line, "dispute_credit", -item.credited_cents)


def partner_totals(items: Iterable[PartnerItem]) -> list[PartnerTotal]:
    totals: dict[tuple[Company, Company], PartnerTotal] = {}
    for item in items:
        total = totals.setdefault((item.company, item.partner), PartnerTotal(item.company, item.partner))
        setattr(total, item.kind, getattr(total, item.kind) + item.cents)
    return list(totals.values())


def partners_lines() -> QuerySet[BillLine]:
    """Void bills' too. They have an index of their own, so it costs little to ask whether there are any."""
    return BillLine.including_void.filter(partner__isnull=False).order_by()


def partners_shares(bills: QuerySet[Bill]) -> tuple[Counter[date], Counter[date]]:
    """By bill date, the partners' cents in those bills' totals, and in their usage alone."""
    total_cents: Counter[date] = Counter()
    usage_cents: Counter[date] = Counter()
    lines = partners_lines().filter(bill__in=bills).values_list("bill__bill_date", "kind")
    for bill_date, kind, cents in lines.annotate(Sum("amount_cents")):
        total_cents[bill_date] += int(cents)
        if kind == Kind.USAGE:
            usage_cents[bill_date] += int(cents)

    # A dispute's credit is one line of a later bill, whoever's charges it was for.
    items = DisputedLine.objects.filter(line__partner__isnull=False, credited_cents__gt=0).order_by()
    credits = dict(items.values_list("dispute__credit").annotate(Sum("credited_cents")))
    shown = BillLine.objects.filter(bill__in=bills, entry__in=list(credits))
    for bill_date, entry_id in shown.values_list("bill__bill_date", "entry"):
        total_cents[bill_date] -= int(credits[entry_id])
    return total_cents, usage_cents
