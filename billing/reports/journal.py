"""The ledger as balanced entries for a company's general ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db.models import Q, QuerySet, Sum

from billing.models import (
    LINE_KINDS,
    BillLine,
    ClosedJournalLine,
    DisputedLine,
    LedgerCode,
    LedgerEntry,
    Posting,
)
from common.dates import format_date
from common.snapshots import snapshot
from customers.models import Account

Purpose = LedgerCode.Purpose
# Where the other side of each posting goes. A deposit is the one posting that is not receivable.
_OTHER_SIDE: dict[str, str] = {
    Posting.PAYMENT: Purpose.CASH,
    Posting.PAYOUT: Purpose.CASH,
    Posting.CHARGE: Purpose.OTHER,
    Posting.AUDIT_COST: Purpose.OTHER,
    Posting.CREDIT: Purpose.CREDITS,
    Posting.DISPUTE_CREDIT: Purpose.CREDITS,
    Posting.REFUND: Purpose.CREDITS,
    Posting.INTEREST: Purpose.INTEREST,
    Posting.DEPOSIT: Purpose.DEPOSITS,
    Posting.DEPOSIT_RETURN: Purpose.DEPOSITS,
    Posting.OPENING: Purpose.OPENING,
    Posting.WRITE_OFF: Purpose.BAD_DEBT,
    Posting.RECOVERY: Purpose.BAD_DEBT,
    Posting.TRANSFER: Purpose.TRANSFERS,
}


@dataclass(frozen=True)
class JournalRow:
    entry: LedgerEntry
    purpose: str
    code: str
    # Positive is a debit.
    cents: int
    # In a closed month these, like the code, are as they were when it was closed.
    ocn: str = ""
    ban: str = ""

    @property
    def day(self) -> date:
        return self.entry.journal_day or self.entry.day

    @property
    def memo(self) -> str:
        if self.entry.journal_day:
            return f"{self.entry.title}, dated {format_date(self.entry.day)}"
        return self.entry.title

    @property
    def name(self) -> str:
        return Purpose(self.purpose).label

    @property
    def debit(self) -> int | None:
        return self.cents if self.cents > 0 else None

    @property
    def credit(self) -> int | None:
        return -self.cents if self.cents < 0 else None


def journal(accounts: QuerySet[Account], first: date, last: date) -> Iterator[JournalRow]:
    return iter(journal_of(entries_journaled(accounts, first, last)))


def entries_journaled(accounts: QuerySet[Account], first: date, last: date) -> QuerySet[LedgerEntry]:
    in_range = Q(journal_day=None, day__range=(first, last)) | Q(journal_day__range=(first, last))
    return LedgerEntry.objects.filter(in_range, account__in=accounts)


def journal_of(entries: QuerySet[LedgerEntry]) -> list[JournalRow]:
    """An entry of a closed month has the rows that the month kept."""
    # Otherwise a month that closed between the two readings would be in neither.
    with snapshot():
        rows = kept_rows(ClosedJournalLine.objects.filter(entry__in=entries))
        rows += rows_from_ledger(entries.filter(closed_lines=None))
    return sorted(rows, key=lambda row: (row.day, row.entry.pk))


def kept_rows(lines: QuerySet[ClosedJournalLine]) -> list[JournalRow]:
    rows = []
    for line in lines.select_related("entry", "month").defer("month__left_open").order_by("pk"):
        rows.append(JournalRow(line.entry, line.purpose, line.code, line.cents, line.month.ocn, line.ban))
    return rows


def rows_from_ledger(entries: QuerySet[LedgerEntry]) -> Iterator[JournalRow]:
    """With today's codes."""
    codes = {(code.company_id, code.purpose): code.code for code in LedgerCode.objects.all()}
    billed = _billed_by_purpose(entries)
    partners_credits = cache(lambda: _partners_credits(entries))
    for entry in entries.select_related("account__company").order_by("pk"):
        account = entry.account
        own_side = Purpose.RECEIVABLE
        if entry.kind == Posting.DEPOSIT:
            own_side = Purpose.OPENING if entry.is_carried else Purpose.CASH
        sides: list[tuple[str, int]] = [(own_side, entry.amount_cents)]
        if entry.kind == Posting.BILL:
            for purpose, cents in sorted(billed[entry.reference].items()):
                sides.append((purpose, cents if entry.reverses_id else -cents))
        else:
            partners_cents = partners_credits()[entry.pk] if entry.kind == Posting.DISPUTE_CREDIT else 0
            sides.append((other_side_of(entry), -entry.amount_cents - partners_cents))
            sides.append((Purpose.PARTNERS, partners_cents))
        for purpose, cents in sides:
            if cents:
                code = codes.get((account.company_id, purpose), "")
                yield JournalRow(entry, purpose, code, cents, account.company.ocn, account.ban)


def credited_partner_lines(entries: QuerySet[LedgerEntry]) -> QuerySet[DisputedLine]:
    """A dispute's credit on a partner's line comes out of what the partner is owed."""
    credits = entries.filter(kind=Posting.DISPUTE_CREDIT).values("pk")
    return DisputedLine.objects.filter(
        dispute__credit__in=credits, line__partner__isnull=False, credited_cents__gt=0
    )


def _partners_credits(entries: QuerySet[LedgerEntry]) -> Counter[int]:
    """Cents by entry."""
    credits: Counter[int] = Counter()
    for entry_id, cents in credited_partner_lines(entries).values_list("dispute__credit", "credited_cents"):
        credits[entry_id] += cents
    return credits


def other_side_of(entry: LedgerEntry) -> str:
    """For any entry but a bill's."""
    return _OTHER_SIDE[entry.kind]


def purpose_of(line: BillLine) -> str:
    """For a line that its bill posts. A correction goes where the charge that it corrects went."""
    if line.partner_id:
        return Purpose.PARTNERS
    return LINE_KINDS[line.corrected_kind or line.kind].purpose_for(line.rated_as)


def _billed_by_purpose(entries: QuerySet[LedgerEntry]) -> dict[str, Counter[str]]:
    """By bill number, since a void bill shares its date with its replacement.

    A line that shows an earlier posting is in the journal already.
    """
    numbers = entries.filter(kind=Posting.BILL).values("reference")
    lines = BillLine.including_void.filter(bill__number__in=numbers, bill__is_opening=False, entry=None)
    rows = lines.order_by().values_list("bill__number", "kind", "corrected_kind", "rated_as", "partner")
    billed: dict[str, Counter[str]] = defaultdict(Counter)
    for number, kind, corrected_kind, rated_as, partner, cents in rows.annotate(Sum("amount_cents")):
        purpose = purpose_of(
            BillLine(kind=kind, corrected_kind=corrected_kind, rated_as=rated_as, partner_id=partner)
        )
        billed[number][purpose] += int(cents)
    return billed
