"""Which money paid which bill, and when. It is always worked out afresh from the whole ledger, which is
how a payment that is keyed in late, or reversed, comes right."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class Receipt:
    """A payment, a dispute's credit, or a bill with a negative total."""

    day: date
    cents: int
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
        return self.paid or (self.credit.day if self.credit else None)


@dataclass
class Debt:
    """A bill, or the piece of one that has its own payment date."""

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
        return [*self.settled, DebtPortion(self.unpaid_cents)] if self.unpaid_cents else self.settled

    def pay(self, cents: int, day: date) -> int:
        """Takes what it can, and returns the rest."""
        if taken := min(cents, self.unpaid_cents):
            self.settled.append(DebtPortion(taken, paid=day))
        return cents - taken


def allocate(debts: Iterable[Debt], receipts: Iterable[Receipt]) -> list[Debt]:
    """Money goes to the bill that it names, then to the oldest unpaid. What is left waits for the next bill."""
    ordered = sorted(
        (replace(debt, settled=[]) for debt in debts), key=lambda debt: (debt.bill_date, debt.due_date)
    )
    bill_dates = {debt.bill_date for debt in ordered}

    def usable_on(money: Receipt) -> date:
        # Money for a bill that is still to come waits for that bill.
        return max(money.day, money.names) if money.names in bill_dates and money.names else money.day

    last_bill = max(bill_dates, default=date.min)
    for money in sorted(
        receipts, key=lambda money: (usable_on(money), money.names is None, money.forgives_after is not None)
    ):
        if money.names and money.names > last_bill:
            continue
        named, left = [debt for debt in ordered if debt.bill_date == money.names], money.cents
        if money.forgives_after:
            left = _credit(named, money)
        for debt in [*named, *ordered]:
            if not left:
                break
            left = debt.pay(
                left, money.day if debt.bill_date == money.names else max(usable_on(money), debt.bill_date)
            )
    return ordered


def _credit(debts: Sequence[Debt], credit: Receipt) -> int:
    """The unpaid part of a bill is taken to be the disputed part first, then whatever was paid last.

    Returns the part that had been paid, which is now the carrier's to spend on other bills.
    """
    left = credit.cents
    for debt in debts:
        if unpaid := min(left, debt.unpaid_cents):
            debt.settled.append(DebtPortion(unpaid, credit=credit))
            left -= unpaid
    overpaid = left
    for debt in debts:
        for at in reversed(range(len(debt.settled))):
            part = debt.settled[at]
            if left and part.credit is None:
                taken = min(left, part.cents)
                pieces = (replace(part, cents=part.cents - taken), replace(part, cents=taken, credit=credit))
                debt.settled[at : at + 1] = [piece for piece in pieces if piece.cents]
                left -= taken
    return overpaid
