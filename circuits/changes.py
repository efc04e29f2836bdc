"""A circuit's dated changes, and the terms that follow from them. Nothing here runs a query of its own."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING

from circuits.months import months_between
from common.dates import ONE_DAY, add_months
from tariffs.services import months_of

if TYPE_CHECKING:
    from circuits.models import Circuit


@dataclass(frozen=True)
class Change:
    day: date
    before: "Circuit"
    after: "Circuit"
    gives_term: bool

    @property
    def reinstalls(self) -> bool:
        """Going on or off Network Reconfiguration is a disconnection and an installation (FairPoint 11.4.1(B))."""
        return (self.before.with_nrs == "yes") != (self.after.with_nrs == "yes")

    @property
    def added(self) -> int:
        if self.reinstalls:
            return self.after.charged_quantity
        return max(self.after.charged_quantity - self.before.charged_quantity, 0)

    @property
    def removed(self) -> int:
        if self.reinstalls:
            return self.before.charged_quantity
        return max(self.before.charged_quantity - self.after.charged_quantity, 0)

    @property
    def changes_speed(self) -> bool:
        """Giving a speed to a circuit that had none on record is no change of speed."""
        return self.before.speed is not None and self.after.speed not in (None, self.before.speed)

    @property
    def moves_to_own_office(self) -> bool:
        """A circuit does not say which office is the customer's own, so any move counts, unless it goes
        from one office to two."""
        old = set(self.before.cllis)
        new = set(self.after.cllis)
        if not old or old == new:
            return False
        return len(new) <= len(old)


@dataclass(frozen=True)
class Term:
    """Month-to-month service is a term of no months."""

    plan: str
    first_day: date
    # It ends `months` after this day, which is its first day unless a move has extended it.
    counted_from: date
    months: int

    @classmethod
    def starting(cls, plan: str, day: date) -> "Term":
        return cls(plan, first_day=day, counted_from=day, months=months_of(plan))

    @property
    def last_day(self) -> date | None:
        if not self.plan:
            return None
        return add_months(self.counted_from, self.months) - ONE_DAY

    def runs_on(self, day: date) -> bool:
        return self.last_day is not None and day <= self.last_day

    def months_left(self, day: date) -> Fraction:
        return max(self.months - months_between(self.counted_from, day), Fraction(0))


def changes_of(circuit: "Circuit") -> list[Change]:
    """Oldest first. A version dated by the day of installation is how the circuit began, and is no change."""
    changes = []
    for version in circuit.later_versions:
        day = version.effective
        if circuit.installed < day < circuit.ends:
            before = circuit.on(day - ONE_DAY)
            changes.append(Change(day, before, circuit.on(day), gives_term="term" in version.given))
    return changes


def terms_of(circuit: "Circuit") -> list[Term]:
    """Oldest first. Each replaces the one before it on its `counted_from` day."""
    terms = [Term.starting(circuit.on(circuit.installed).plan, circuit.installed)]
    for change in changes_of(circuit):
        term = term_after(change, terms[-1])
        if term != terms[-1]:
            terms.append(term)
    return terms


def term_after(change: Change, term: Term) -> Term:
    plan = change.after.plan
    is_running = term.runs_on(change.day)
    is_renewed = bool(plan) and (change.after.renew == "yes" or (change.gives_term and not is_running))
    speed_restarts_it = change.changes_speed and not change.after.kind.speed_change_keeps_term
    if is_running and (speed_restarts_it or change.reinstalls):
        is_renewed = True
    if plan != term.plan or is_renewed:
        return Term.starting(plan, change.day)
    least_months = change.after.kind.term_months_after_move
    is_free_move = change.moves_to_own_office and not change.removed
    if is_running and is_free_move and term.months_left(change.day) < least_months:
        return replace(term, counted_from=change.day, months=least_months)
    return term
