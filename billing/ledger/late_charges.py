"""Late charges (Union 2.4.1(B)(2)(b)) and what a dispute gives back (2.4.1(B)(2)(c))."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.ledger.allocation import Debt, DebtPortion, Receipt
from billing.ledger.history import Waiver
from common.money import dollars, round_half_away
from common.numbers import format_count, format_decimal


@dataclass(frozen=True)
class HeldAmount:
    """Money that earns interest for each day after `since`, through `through`."""

    cents: int
    since: date
    through: date


@dataclass(frozen=True)
class Accrual:
    """Amounts that each ran for some days at a daily rate, rounded once."""

    cents_by_days: Counter[int]
    daily_rate: Decimal
    # If the rate changed along the way, what ran at each later one.
    at_later_rates: tuple["Accrual", ...] = ()

    @classmethod
    def of(cls, amounts: Iterable[tuple[int, int]], daily_rate: Decimal) -> "Accrual":
        cents_by_days: Counter[int] = Counter()
        for cents, days in amounts:
            if days > 0:
                cents_by_days[days] += cents
        return cls(cents_by_days, daily_rate)

    @classmethod
    def at_dated_rates(cls, amounts: Sequence[HeldAmount], rates: Mapping[date, Decimal]) -> "Accrual":
        """`rates` gives each daily rate by its first day."""
        first_days = sorted(rates)
        accruals = []
        for first_day, next_first_day in zip(first_days, [*first_days[1:], date.max], strict=True):
            cents_and_days = []
            for amount in amounts:
                start = max(amount.since.toordinal() + 1, first_day.toordinal())
                end = min(amount.through.toordinal() + 1, next_first_day.toordinal())
                cents_and_days.append((amount.cents, end - start))
            accrual = cls.of(cents_and_days, rates[first_day])
            if accrual.cents_by_days:
                accruals.append(accrual)
        if not accruals:
            return cls(Counter(), rates[first_days[-1]])
        return replace(accruals[0], at_later_rates=tuple(accruals[1:]))

    @property
    def cents(self) -> int:
        exact = Fraction(0)
        for accrual in (self, *self.at_later_rates):
            cent_days = sum(cents * days for days, cents in accrual.cents_by_days.items())
            exact += cent_days * Fraction(accrual.daily_rate)
        return round_half_away(exact)

    def __str__(self) -> str:
        if not self.cents_by_days:
            return "nothing"
        terms = []
        for accrual in (self, *self.at_later_rates):
            rate = format_decimal(accrual.daily_rate)
            for days, cents in sorted(accrual.cents_by_days.items()):
                terms.append(f"{dollars(cents)} × {format_count(days, 'day')} × {rate}")
        return f"{' + '.join(terms)} = {dollars(self.cents)}"


def late_days(debt: Debt, part: DebtPortion, through: date, *, forgiving: bool = True) -> int:
    """Each day after the due date counts, through the day that the part is settled."""
    last_day = min(through, part.settled or through, debt.last_late_day)
    if forgiving and part.credit and part.credit.forgives_after:
        last_day = min(last_day, part.credit.forgives_after)
    last_free_day = max(debt.due_date, debt.late_charged_through)
    return max((last_day - last_free_day).days, 0)


def accrued_late(debts: list[Debt], through: date) -> Accrual:
    """All that has accrued on one bill's debts."""
    amounts = []
    for debt in debts:
        for part in debt.parts:
            amounts.append((part.cents, late_days(debt, part, through)))
    return Accrual.of(amounts, _rate_of(debts))


def late_cents(debts: list[Debt], through: date) -> int:
    """The amount of `accrued_late` without its calculation, since a replay asks for it once for each late line."""
    cent_days = 0
    for debt in debts:
        for part in debt.parts:
            cent_days += part.cents * late_days(debt, part, through)
    numerator, denominator = _rate_of(debts).as_integer_ratio()
    return round_half_away(Fraction(cent_days * numerator, denominator))


def waived_cents(debts: list[Debt], waivers: Sequence[Waiver], through: date) -> int:
    """A waiver takes off the oldest late charges, and never any that accrue after its day."""
    waived = 0
    for waiver in waivers:
        accrued = late_cents(debts, min(through, waiver.day))
        waived = min(waived + waiver.cents, accrued)
    return waived


def withheld_part(debts: list[Debt], cents: int) -> list[Debt]:
    """That much of what is unpaid on a bill, as debts of their own."""
    withheld = []
    for debt in debts:
        for part in debt.unpaid_parts:
            taken = min(cents, part.cents)
            if taken:
                withheld.append(replace(debt, cents=taken, settled=[], reserved=[replace(part, cents=taken)]))
                cents -= taken
    return withheld


def late_given_back(debts: list[Debt], credit: Receipt | None = None, *other_credits: Receipt) -> Accrual:
    amounts = []
    for each_credit in (credit, *other_credits):
        for debt in debts:
            for part in debt.parts:
                if each_credit and part.credit is each_credit:
                    days_late = late_days(debt, part, each_credit.day, forgiving=False)
                    days_still_charged = late_days(debt, part, each_credit.day)
                    amounts.append((part.cents, days_late - days_still_charged))
    return Accrual.of(amounts, _rate_of(debts))


def overpaid(debts: list[Debt], credit: Receipt, *, not_before: date) -> list[HeldAmount]:
    """The credited parts that had been paid, from their payment to the credit."""
    amounts = []
    for debt in debts:
        for part in debt.parts:
            if part.credit is credit and part.paid:
                amounts.append(HeldAmount(part.cents, max(part.paid, not_before), credit.day))
    return amounts


def interest_on(debts: list[Debt], credit: Receipt, *, not_before: date, daily_rate: Decimal) -> Accrual:
    return Accrual.at_dated_rates(overpaid(debts, credit, not_before=not_before), {date.min: daily_rate})


def _rate_of(debts: list[Debt]) -> Decimal:
    return debts[0].late_daily_rate if debts else Decimal(0)
