"""Whether replacing a running term is free. Nothing here runs a query."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import pairwise

from circuits.changes import Term, changes_of, terms_of
from circuits.models import Circuit
from circuits.months import in_words
from common.dates import ONE_DAY
from common.money import dollars, to_cents
from tariffs.services import Service, months_of

LONGER = "longer"
LONGER_THAN_LEFT = "longer_than_left"
WORTH_WHAT_IS_LEFT = "worth_what_is_left"


@dataclass(frozen=True)
class TermChange:
    """A new plan that starts while a term is still running."""

    old: Term
    new: Term
    adds_units: bool = False
    is_waived: bool = False

    @property
    def day(self) -> date:
        return self.new.first_day


@dataclass(frozen=True)
class Verdict:
    is_free: bool
    reason: str


def term_changes_of(circuit: Circuit) -> list[TermChange]:
    # These leave the old term as a disconnection does.
    reinstalled = {change.day for change in changes_of(circuit) if change.reinstalls}
    changes = []
    for old, new in pairwise(terms_of(circuit)):
        day = new.first_day
        # A term that a move has extended keeps its first day.
        if day != old.first_day and old.runs_on(day) and day not in reinstalled:
            after = circuit.on(day)
            adds_units = after.quantity > circuit.on(day - ONE_DAY).quantity
            changes.append(TermChange(old, new, adds_units, is_waived=after.free_change == "yes"))
    return changes


def judge_change(
    service: Service,
    change: TermChange,
    monthly_charges: Callable[[], tuple[Fraction, Fraction]] | None = None,
) -> Verdict:
    """`monthly_charges` gives the old plan's and the new one's. Only a test of their worth asks for them."""
    if change.is_waived:
        return Verdict(True, "The charge for this change is waived")
    months = change.new.months
    if not months:
        return Verdict(False, "The term is given up for month-to-month service")
    left = change.old.months_left(change.day)
    if service.free_change == WORTH_WHAT_IS_LEFT:
        assert monthly_charges
        old_monthly, new_monthly = monthly_charges()
        is_free = months * new_monthly >= left * old_monthly
        return Verdict(
            is_free,
            f"The new term is worth {_worth(Fraction(months), new_monthly)}, which is "
            f"{'at least' if is_free else 'less than'} the {_worth(left, old_monthly)} left of the old",
        )
    if service.free_change == LONGER_THAN_LEFT:
        return _length_verdict(months > left, f"the {in_words(left)} left of the old")
    old_months = months_of(change.old.plan)
    if service.same_term_is_free_with_more and change.adds_units and months == old_months:
        return Verdict(True, "The new term is as long as the old, and adds service")
    return _length_verdict(service.free_change == LONGER and months > old_months, "the old")


def _length_verdict(is_free: bool, than: str) -> Verdict:
    return Verdict(is_free, f"The new term is {'' if is_free else 'not '}longer than {than}")


def _worth(months: Fraction, monthly: Fraction) -> str:
    return f"{dollars(to_cents(monthly, months))} ({in_words(months)} × {dollars(to_cents(monthly))})"
