"""What an outage earns."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from common.money import Exact, dollars, round_half_away, to_cents
from tariffs.services import OutagePlan


@dataclass(frozen=True)
class PeriodShare:
    """How much of an outage falls before one period, and how much in it."""

    seconds_before: int
    seconds_within: int
    seconds_in_all: int

    @property
    def is_partial(self) -> bool:
        return 0 < self.seconds_within < self.seconds_in_all

    def of(self, cents: int) -> int:
        """What is earned by the period's end, less what was by its start. So the shares add up to the cent,
        and none depends on where the other periods are cut."""
        if not self.seconds_within:
            return 0
        by_start = Fraction(cents * self.seconds_before, self.seconds_in_all)
        by_end = by_start + Fraction(cents * self.seconds_within, self.seconds_in_all)
        return round_half_away(by_end) - round_half_away(by_start)


@dataclass(frozen=True)
class Interruption:
    plan: OutagePlan
    monthly: Exact
    minutes: int
    circuit: Hashable = None
    cause: Hashable = None
    # With none, all of it falls in the period.
    share: PeriodShare | None = None
    # The monthly charge in this period, if it is not the one that the outage began with.
    cap: Exact | None = None
    # Minutes already taken off, each with its reason, for the calculation to name.
    excluded: Sequence[tuple[int, str]] = ()


@dataclass(frozen=True)
class Credit:
    cents: int
    # The calculation, as a bill prints it.
    working: str


def credits_for(outages: Sequence[Interruption]) -> list[Credit]:
    """The credits of one period's outages. The floor for each cause is tested on whole outages, and the cap for
    each circuit on the period's shares of them."""
    earned = [_earned(outage) for outage in outages]
    by_cause: Counter[Hashable] = Counter()
    for outage, credit in zip(outages, earned, strict=True):
        by_cause[outage.cause] += credit.cents

    by_circuit: Counter[Hashable] = Counter()
    credits = []
    for outage, credit in zip(outages, earned, strict=True):
        floor = outage.plan.least_cents
        cap = outage.monthly if outage.cap is None else outage.cap
        left_under_cap = max(to_cents(cap) - by_circuit[outage.circuit], 0)
        if credit.cents and by_cause[outage.cause] < floor:
            credit = Credit(0, f"{credit.working}, but nothing under {dollars(floor)} is credited")
        if credit.cents and outage.share:
            credit = _share_of(credit, outage.share)
        if credit.cents > left_under_cap:
            calculation = f"{credit.working}, but a period's credits cannot pass the monthly charge"
            credit = Credit(left_under_cap, calculation)
        by_circuit[outage.circuit] += credit.cents
        credits.append(credit)
    return credits


def _share_of(credit: Credit, share: PeriodShare) -> Credit:
    if share.seconds_within == share.seconds_in_all:
        return credit
    cents = share.of(credit.cents)
    within = _format_duration(share.seconds_within // 60)
    in_all = _format_duration(share.seconds_in_all // 60)
    return Credit(cents, f"{credit.working}. This period has {within} of the {in_all}, or {dollars(cents)}")


def _earned(outage: Interruption) -> Credit:
    plan = outage.plan
    duration = _format_duration(outage.minutes)
    if outage.excluded:
        parts = " or ".join(f"{_format_duration(minutes)} {reason}" for minutes, reason in outage.excluded)
        duration += f" (not counting {parts})"
    if outage.minutes < plan.least_minutes:
        return Credit(
            0, f"{duration} is under the {_format_duration(plan.least_minutes)} that earns a credit"
        )

    units = _units_credited(plan, outage.minutes)
    share = Fraction(units, plan.units_per_month)
    share_text = f"{units}/{plan.units_per_month}"
    is_long = plan.long_minutes is not None and outage.minutes >= plan.long_minutes
    if is_long and share < Fraction(plan.long_percent, 100):
        share = Fraction(plan.long_percent, 100)
        share_text = f"{plan.long_percent}%"
    cents = to_cents(outage.monthly, share)
    monthly = dollars(to_cents(outage.monthly))
    return Credit(cents, f"{duration} earns {share_text} of {monthly} = {dollars(cents)}")


def _units_credited(plan: OutagePlan, minutes: int) -> int:
    """Part of a unit counts as a whole one if it is more than half, or under some plans whatever its size."""
    units, extra_minutes = divmod(minutes, plan.unit_minutes)
    if plan.any_part_counts and extra_minutes > 0:
        return units + 1
    if 2 * extra_minutes > plan.unit_minutes:
        return units + 1
    return units


def _format_duration(minutes: int) -> str:
    hours, extra_minutes = divmod(minutes, 60)
    if not hours:
        return f"{extra_minutes} min"
    if not extra_minutes:
        return f"{hours} h"
    return f"{hours} h {extra_minutes} min"
