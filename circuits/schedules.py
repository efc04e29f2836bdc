"""A term's price, split into a sum (Schedule A) and a monthly rate (Schedule B). FairPoint Part C, 9.4.4(C)."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from circuits.changes import Term, changes_of, terms_of
from circuits.models import Circuit
from circuits.present_value import table_factor
from circuits.units import Units
from common.dates import format_date
from common.money import from_cents, to_cents
from tariffs.services import plan_name


@dataclass(frozen=True)
class Schedules:
    # The day that they were chosen, the plan then, and the months over which A is paid: none, if at once.
    payments: Term

    @property
    def first_day(self) -> date:
        return self.payments.first_day

    @property
    def is_paid_at_once(self) -> bool:
        return not self.payments.months

    def start_for(self, units: Units) -> date:
        return max(self.first_day, units.installed)

    def months_for(self, units: Units) -> Fraction:
        """Units that come later pay over the months that are left, or at once if less than one is."""
        months = self.payments.months_left(self.start_for(units))
        return months if months >= 1 else Fraction(0)


def schedule_a_payment(amount: Fraction, months: Fraction) -> Decimal:
    return from_cents(to_cents(amount, Fraction(table_factor(months))))


def schedules_of(circuit: Circuit) -> Schedules | None:
    """Once chosen they last as long as the service does."""
    if not circuit.kind.schedules_from_months:
        return None
    for day in _days_of(circuit):
        months = circuit.on(day).schedule_a
        if months is not None:
            return Schedules(replace(Term.starting(circuit.plan_on(day), day), months=months))
    return None


def schedule_b_plan(circuit: Circuit, day: date) -> str:
    """The plan whose Schedule B prices that day: the latest that has one. Empty before they are chosen."""
    schedules = schedules_of(circuit)
    if schedules is None or day < schedules.first_day:
        return ""
    plans = [term.plan for term in terms_of(circuit) if term.first_day <= day]
    return next(filter(circuit.kind.offers_schedules_on, reversed(plans)), "")


def schedules_fault(circuit: Circuit) -> str:
    schedules = schedules_of(circuit)
    if schedules is None:
        return ""
    kind = circuit.kind
    day = schedules.first_day
    months = schedules.payments.months
    if not kind.offers_schedules_on(schedules.payments.plan):
        return (
            f"Schedules A and B need a term of {kind.schedules_from_months} months or more. On "
            f"{format_date(day)} the plan is: {plan_name(schedules.payments.plan)}."
        )
    most = min(ceil(circuit.term_on(day).months_left(day)), kind.schedule_a_most_months)
    if months > most:
        return f"Schedule A cannot be paid over more than {most} months, or it would outlast the term."
    if any(circuit.on(later).schedule_a != months for later in _days_of(circuit) if later > day):
        return (
            f"Schedule A was chosen on {format_date(day)}, and its payments cannot change from a later day."
        )
    if any(change.reinstalls and change.day > day for change in changes_of(circuit)):
        return (
            "Going on or off Network Reconfiguration ends Schedules A and B. Disconnect this circuit, and add "
            "it again under a new ID."
        )
    return ""


def _days_of(circuit: Circuit) -> list[date]:
    later = [day for day in circuit.change_days("schedule_a") if day > circuit.installed]
    return [circuit.installed, *later]
