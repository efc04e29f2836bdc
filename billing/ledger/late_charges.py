"""Late charges (Union 2.4.1(B)(2)(b)) and what a dispute gives back (2.4.1(B)(2)(c))."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.ledger.allocation import Debt, DebtPortion, Receipt
from common.money import dollars, from_cents, to_cents
from common.numbers import format_count, format_decimal


@dataclass(frozen=True)
class Accrual:
    """Amounts that each ran for some days at one daily rate, rounded once."""

    cents_by_days: Counter[int]
    daily_rate: Decimal

    @classmethod
    def of(cls, amounts: Iterable[tuple[int, int]], daily_rate: Decimal) -> "Accrual":
        cents_by_days: Counter[int] = Counter()
        for cents, days in amounts:
            if days > 0:
                cents_by_days[days] += cents
        return cls(cents_by_days, daily_rate)

    @property
    def cents(self) -> int:
        cent_days = sum(cents * days for days, cents in self.cents_by_days.items())
        return to_cents(from_cents(cent_days), self.daily_rate)

    def __str__(self) -> str:
        if not self.cents_by_days:
            return "nothing"
        terms = []
        for days, cents in sorted(self.cents_by_days.items()):
            terms.append(
                f"{dollars(cents)} × {format_count(days, 'day')} × {format_decimal(self.daily_rate)}"
            )
        return f"{' + '.join(terms)} = {dollars(self.cents)}"


def late_days(debt: Debt, part: DebtPortion, through: date, *, forgiving: bool = True) -> int:
    """Each day after the due date counts, through the day that the part is settled."""
    ends = [through, part.settled or date.max]
    if forgiving and part.credit and part.credit.forgives_after and part.credit.day <= through:
        ends.append(part.credit.forgives_after)
    return max((min(ends) - debt.due_date).days, 0)


def accrued_late(debts: list[Debt], through: date) -> Accrual:
    """All that has accrued on one bill's debts."""
    amounts = []
    for debt in debts:
        for part in debt.parts:
            amounts.append((part.cents, late_days(debt, part, through)))
    return Accrual.of(amounts, debts[0].late_daily_rate)


def late_given_back(debts: list[Debt], credit: Receipt) -> Accrual:
    amounts = []
    for debt in debts:
        for part in debt.parts:
            if part.credit is credit:
                days_late = late_days(debt, part, credit.day, forgiving=False)
                days_still_charged = late_days(debt, part, credit.day)
                amounts.append((part.cents, days_late - days_still_charged))
    daily_rate = debts[0].late_daily_rate if debts else Decimal(0)
    return Accrual.of(amounts, daily_rate)


def interest_on(debts: list[Debt], credit: Receipt, *, not_before: date, daily_rate: Decimal) -> Accrual:
    """On the credited parts that had been paid, from their payment to the dispute's resolution."""
    amounts = []
    for debt in debts:
        for part in debt.parts:
            if part.credit is credit and part.paid:
                start = max(part.paid, not_before)
                amounts.append((part.cents, (credit.day - start).days))
    return Accrual.of(amounts, daily_rate)
