"""Which money paid which bill, and when.

It is always recalculated from the whole ledger, so a payment that is entered late, or reversed, needs no
special handling.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class Receipt:
    """A payment, a dispute's credit, or a bill with a negative total."""

    day: date
    cents: int
    # The date of the bill that it is for, if it names one.
    names: date | None = None
    # Set for a dispute's credit: late charges on the credited amount are given back for the days after this.
    forgives_after: date | None = None


@dataclass(frozen=True)
class DebtPortion:
    """A piece of a debt that shares one history."""

    cents: int
    # None if it is unpaid, or was never paid because a dispute credited it.
    paid: date | None = None
    credit: Receipt | None = None

    @property
    def settled(self) -> date | None:
        if self.paid:
            return self.paid
        if self.credit:
            return self.credit.day
        return None


@dataclass
class Debt:
    """A bill, or the piece of one that has its own due date."""

    bill_date: date
    due_date: date
    cents: int
    late_daily_rate: Decimal = Decimal(0)
    # The settled pieces, in the order that they were settled.
    settled: list[DebtPortion] = field(default_factory=list)

    @property
    def unpaid_cents(self) -> int:
        return self.cents - sum(part.cents for part in self.settled)

    @property
    def parts(self) -> list[DebtPortion]:
        if self.unpaid_cents:
            return [*self.settled, DebtPortion(self.unpaid_cents)]
        return self.settled

    def pay(self, cents: int, day: date) -> int:
        """Takes what it can, and returns the rest."""
        taken = min(cents, self.unpaid_cents)
        if taken:
            self.settled.append(DebtPortion(taken, paid=day))
        return cents - taken


def allocate(debts: Iterable[Debt], receipts: Iterable[Receipt]) -> list[Debt]:
    """Money goes to the bill that it names, then to the oldest unpaid. What is left waits for the next bill."""
    ordered = [replace(debt, settled=[]) for debt in debts]
    ordered.sort(key=lambda debt: (debt.bill_date, debt.due_date))
    bill_dates = {debt.bill_date for debt in ordered}
    last_bill_date = max(bill_dates, default=date.min)

    def usable_on(receipt: Receipt) -> date:
        # Money for a bill that is still to come waits for that bill.
        if receipt.names and receipt.names in bill_dates:
            return max(receipt.day, receipt.names)
        return receipt.day

    def order_applied(receipt: Receipt) -> tuple[date, bool, bool]:
        """Within a day, money that names a bill goes first, and payments go before dispute credits."""
        return usable_on(receipt), receipt.names is None, receipt.forgives_after is not None

    for receipt in sorted(receipts, key=order_applied):
        if receipt.names and receipt.names > last_bill_date:
            continue
        named = [debt for debt in ordered if debt.bill_date == receipt.names]
        left = receipt.cents
        if receipt.forgives_after:
            left = _apply_credit(named, receipt)
        for debt in named + ordered:
            if not left:
                break
            if debt.bill_date == receipt.names:
                left = debt.pay(left, receipt.day)
            else:
                left = debt.pay(left, max(usable_on(receipt), debt.bill_date))
    return ordered


def _apply_credit(debts: Sequence[Debt], credit: Receipt) -> int:
    """The unpaid part of a bill is taken to be the disputed part first, then whatever was paid last.

    Returns the part that had been paid, which is now the carrier's to spend on other bills.
    """
    left = credit.cents
    for debt in debts:
        unpaid = min(left, debt.unpaid_cents)
        if unpaid:
            debt.settled.append(DebtPortion(unpaid, credit=credit))
            left -= unpaid
    overpaid = left
    for debt in debts:
        for index in reversed(range(len(debt.settled))):
            part = debt.settled[index]
            if left and part.credit is None:
                taken = min(left, part.cents)
                kept = replace(part, cents=part.cents - taken)
                credited = replace(part, cents=taken, credit=credit)
                debt.settled[index : index + 1] = [piece for piece in (kept, credited) if piece.cents]
                left -= taken
    return overpaid
