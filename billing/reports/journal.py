"""The ledger as balanced entries for a company's general ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet, Sum

from billing.models import LINE_KINDS, BillLine, LedgerCode, LedgerEntry, Posting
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
    codes = {(code.company_id, code.purpose): code.code for code in LedgerCode.objects.all()}
    billed = _billed_by_purpose(accounts, first, last)
    entries = LedgerEntry.objects.filter(account__in=accounts, day__range=(first, last))
    for entry in entries.select_related("account__company").order_by("day", "pk"):
        own_side = Purpose.RECEIVABLE
        if entry.kind == Posting.DEPOSIT:
            own_side = Purpose.OPENING if entry.is_carried else Purpose.CASH
        sides: list[tuple[str, int]] = [(own_side, entry.amount_cents)]
        if entry.kind == Posting.BILL:
            for purpose, cents in sorted(billed[entry.reference].items()):
                sides.append((purpose, cents if entry.reverses_id else -cents))
        else:
            sides.append((_OTHER_SIDE[entry.kind], -entry.amount_cents))
        for purpose, cents in sides:
            if cents:
                yield JournalRow(entry, purpose, codes.get((entry.account.company_id, purpose), ""), cents)


def _billed_by_purpose(accounts: QuerySet[Account], first: date, last: date) -> dict[str, Counter[str]]:
    """By bill number, since a void bill shares its date with its replacement.

    A line that shows an earlier posting is in the journal already.
    """
    lines = BillLine.including_void.filter(
        bill__account__in=accounts, bill__bill_date__range=(first, last), bill__is_opening=False, entry=None
    )
    rows = lines.order_by().values("bill__number", "kind", "corrected_kind", "rated_as")
    billed: dict[str, Counter[str]] = defaultdict(Counter)
    for row in rows.annotate(cents=Sum("amount_cents")):
        # A correction goes where the charge that it corrects went.
        kind = LINE_KINDS[row["corrected_kind"] or row["kind"]]
        purpose = kind.purpose_for(row["rated_as"])
        billed[row["bill__number"]][purpose] += int(row["cents"])
    return billed
