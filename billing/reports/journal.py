"""The ledger as balanced entries for a company's general ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet, Sum

from billing.models import BillLine, Kind, LedgerCode, LedgerEntry, Posting
from customers.models import Account
from tariffs.terms import RatedAs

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
}
# VoIP minutes take interstate rates, but are still intrastate revenue.
_REVENUE: dict[str, str] = {
    RatedAs.INTERSTATE: Purpose.INTERSTATE,
    RatedAs.INTRASTATE: Purpose.INTRASTATE,
    RatedAs.INTRASTATE_VOIP: Purpose.INTRASTATE,
}


_UNRATED: dict[str, str] = {Kind.LATE: Purpose.LATE, Kind.CREDIT: Purpose.CREDITS}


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
    revenue: dict[tuple[int, date], Counter[str]] = defaultdict(Counter)
    lines = BillLine.objects.filter(
        bill__account__in=accounts, bill__bill_date__range=(first, last), entry=None
    ).order_by()
    for account, bill_date, kind, rated_as, cents in lines.values_list(
        "bill__account", "bill__bill_date", "kind", "rated_as"
    ).annotate(Sum("amount_cents")):
        revenue[account, bill_date][_REVENUE.get(rated_as) or _UNRATED.get(kind, Purpose.OTHER)] += int(cents)

    entries = LedgerEntry.objects.filter(account__in=accounts, day__range=(first, last)).select_related(
        "account__company"
    )
    for entry in entries.order_by("day", "pk"):
        own_side = Purpose.CASH if entry.kind == Posting.DEPOSIT else Purpose.RECEIVABLE
        others = (
            revenue[entry.account_id, entry.day]
            if entry.kind == Posting.BILL
            else {_OTHER_SIDE[entry.kind]: entry.amount_cents}
        )
        for purpose, cents in [
            (own_side, entry.amount_cents),
            *((purpose, -cents) for purpose, cents in sorted(others.items())),
        ]:
            if cents:
                yield JournalRow(entry, purpose, codes.get((entry.account.company_id, purpose), ""), cents)
