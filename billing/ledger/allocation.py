"""Debts, and the money and credits that settle them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from billing.periods import BillKey


@dataclass(frozen=True)
class Receipt:
    """A payment, a manual credit, an amount upheld in a dispute, or a bill with a negative total."""

    day: date
    cents: int
    # The bill that it is for, if it names one.
    names: BillKey | None = None
    # Set for a dispute's credit: late charges on the credited amount are given back for the days after this.
    forgives_after: date | None = None
    # The due date of the credited line, since a bill can have several.
    due_date: date | None = None
    # Its correcting bill is void and not yet replaced, so it settles nothing. It still stops late charges.
    is_pending: bool = False
    # For a manual credit or a transfer, its ledger entry. What it settles was not collected.
    credit_id: int | None = None


@dataclass(frozen=True)
class DebtPortion:
    """A piece of a debt that shares one history."""

    cents: int
    # None if it is unpaid, or was never paid because a dispute credited it.
    paid: date | None = None
    credit: Receipt | None = None
    # Set if it was written off: the last day that it bears late charges.
    written_off: date | None = None

    @property
    def settled(self) -> date | None:
        if self.written_off:
            return self.written_off
        if self.paid:
            return self.paid
        if self.credit:
            return self.credit.day
        return None


@dataclass
class Debt:
    """A bill, the piece of one that has its own due date, or a payout that is owed again."""

    bill_date: date
    due_date: date
    cents: int
    late_daily_rate: Decimal = Decimal(0)
    # The settled pieces, in the order that they were settled.
    settled: list[DebtPortion] = field(default_factory=list)
    # Unpaid pieces whose dispute credit is still to come. Money reaches the first of them last.
    reserved: list[DebtPortion] = field(default_factory=list)
    is_payout: bool = False
    # For an opening item: another system charged for the days through this one.
    late_charged_through: date = date.min
    # For a bill that a write-off ended: no part of it bears late charges after this day.
    last_late_day: date = date.max

    @property
    def unpaid_cents(self) -> int:
        return self.cents - sum(part.cents for part in self.settled)

    @property
    def unreserved_cents(self) -> int:
        return self.unpaid_cents - sum(part.cents for part in self.reserved)

    @property
    def unpaid_parts(self) -> list[DebtPortion]:
        unreserved = self.unreserved_cents
        if unreserved:
            return [*self.reserved, DebtPortion(unreserved)]
        return self.reserved

    @property
    def parts(self) -> list[DebtPortion]:
        return self.settled + self.unpaid_parts

    def pay(self, cents: int, day: date) -> int:
        """Takes what it can, and returns the rest."""
        taken = min(cents, self.unreserved_cents)
        if taken:
            self.settled.append(DebtPortion(taken, paid=day))
            cents -= taken
        return self.settle_reserved(cents, paid=day)

    def settle_reserved(
        self, cents: int, *, paid: date | None = None, written_off: date | None = None
    ) -> int:
        """Takes what it can, and returns the rest."""
        while cents and self.reserved:
            part = self.reserved.pop()
            taken = min(cents, part.cents)
            self.settled.append(replace(part, cents=taken, paid=paid, written_off=written_off))
            if taken < part.cents:
                self.reserved.append(replace(part, cents=part.cents - taken))
            cents -= taken
        return cents


def unpaid_cents_of(debts: Sequence[Debt]) -> int:
    return sum(debt.unpaid_cents for debt in debts)


def pay_bill(debts: Sequence[Debt], cents: int, day: date) -> int:
    """Pays one bill's debts, and returns the money that is left."""
    for debt in debts:
        taken = min(cents, debt.unreserved_cents)
        debt.pay(taken, day)
        cents -= taken
    for debt in debts:
        cents = debt.pay(cents, day)
    return cents


def reserve_credit(debts: Sequence[Debt], credit: Receipt) -> None:
    """The unpaid part of a bill is taken to be the disputed part first, so the credited part is paid last."""
    left = credit.cents
    for debt in sorted(debts, key=lambda debt: debt.due_date != credit.due_date):
        taken = min(left, debt.unreserved_cents)
        if taken:
            debt.reserved.append(DebtPortion(taken, credit=credit))
            left -= taken


def apply_credit(debts: Sequence[Debt], credit: Receipt) -> int:
    """Returns the part that had been paid, which is now the carrier's to spend on other bills."""
    left = credit.cents
    for debt in debts:
        credited = [part for part in debt.reserved if part.credit is credit]
        debt.reserved = [part for part in debt.reserved if part.credit is not credit]
        debt.settled += credited
        left -= sum(part.cents for part in credited)
    return left


def write_off_bill(debts: Sequence[Debt], cents: int, *, last_late_day: date) -> int:
    """Returns the part that found nothing left to write off."""
    for debt in debts:
        taken = min(cents, debt.unreserved_cents)
        if taken:
            debt.settled.append(DebtPortion(taken, written_off=last_late_day))
            cents -= taken
    # What a dispute credits later was still owed on this day.
    for debt in debts:
        cents = debt.settle_reserved(cents, written_off=last_late_day)
    if not any(debt.unreserved_cents for debt in debts):
        for debt in debts:
            debt.last_late_day = min(debt.last_late_day, last_late_day)
    return cents


def recover_credited(debts: Sequence[Debt], to_come: Sequence[Receipt], left_cents: int, day: date) -> None:
    """Marks as paid what a recovery has reached of the parts that credits are still to come for.

    It reaches them last, so only once `left_cents`, which is still written off, is less than they are.
    """
    for debt in debts:
        for part in list(debt.settled):
            if not part.written_off or part.paid or not any(part.credit is credit for credit in to_come):
                continue
            unpaid = min(left_cents, part.cents)
            left_cents -= unpaid
            if unpaid < part.cents:
                debt.settled = [other for other in debt.settled if other is not part]
                debt.settled.append(replace(part, cents=part.cents - unpaid, paid=day))
                if unpaid:
                    debt.settled.append(replace(part, cents=unpaid))
