"""What an outage earns."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from common.money import Exact, dollars, to_cents
from tariffs.services import OutagePlan


@dataclass(frozen=True)
class Interruption:
    plan: OutagePlan
    monthly: Exact
    minutes: int
    circuit: Hashable = None
    cause: Hashable = None


@dataclass(frozen=True)
class Credit:
    cents: int
    working: str


def credits_for(outages: Sequence[Interruption]) -> list[Credit]:
    """The credits of one period's outages, after the floor for each cause and the cap for each circuit."""
    earned = [_earned(outage) for outage in outages]
    by_cause: Counter[Hashable] = Counter()
    for outage, credit in zip(outages, earned, strict=True):
        by_cause[outage.cause] += credit.cents
    given: Counter[Hashable] = Counter()
    credits = []
    for outage, credit in zip(outages, earned, strict=True):
        room = to_cents(outage.monthly) - given[outage.circuit]
        if credit.cents and by_cause[outage.cause] < outage.plan.least_cents:
            credit = Credit(
                0, f"{credit.working}, but nothing under {dollars(outage.plan.least_cents)} is credited"
            )
        elif credit.cents > room:
            credit = Credit(
                max(room, 0), f"{credit.working}, but a period's credits cannot pass the monthly charge"
            )
        given[outage.circuit] += credit.cents
        credits.append(credit)
    return credits


def _earned(outage: Interruption) -> Credit:
    plan, length, monthly = outage.plan, _length(outage.minutes), dollars(to_cents(outage.monthly))
    if outage.minutes < plan.least_minutes:
        return Credit(0, f"{length} is under the {_length(plan.least_minutes)} that earns a credit")
    units, rest = divmod(outage.minutes, plan.unit_minutes)
    units += rest > 0 if plan.any_part_counts else 2 * rest > plan.unit_minutes
    share, how = Fraction(units, plan.units_per_month), f"{units}/{plan.units_per_month}"
    if (
        plan.long_minutes is not None
        and outage.minutes >= plan.long_minutes
        and share < Fraction(plan.long_percent, 100)
    ):
        share, how = Fraction(plan.long_percent, 100), f"{plan.long_percent}%"
    cents = to_cents(outage.monthly, share)
    return Credit(cents, f"{length} earns {how} of {monthly} = {dollars(cents)}")


def _length(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return f"{hours} h {rest} min".removeprefix("0 h ").removesuffix(" 0 min")
