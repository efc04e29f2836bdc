"""What it costs to take units away, or to leave a term for another plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from billing.flat_rates.unpriced import check_waived_installation_is_priced
from circuits.changes import Term
from circuits.installation import financing_term
from circuits.models import Circuit
from circuits.months import months_between
from circuits.schedules import schedules_of
from circuits.term_changes import TermChange, Verdict, judge_change, term_changes_of
from circuits.termination import EarlyTermination, TerminationCharge, combined_charge
from circuits.units import Units
from common.dates import ONE_DAY, format_date

if TYPE_CHECKING:
    from billing.flat_rates.pricing import Pricer


def removal_charge(
    pricer: "Pricer",
    circuit: Circuit,
    day: date,
    all_units: Sequence[Units],
    *,
    is_free: bool = False,
    unrecovered_cost: Fraction | None = None,
) -> TerminationCharge:
    leavings = {units: _termination(pricer, circuit, day, units) for units in all_units}
    months_owed = {units: units.quantity * leavings[units].months_left_of_minimum for units in all_units}
    labeled = {}
    for units, leaving in leavings.items():
        leaving = replace(leaving, is_free=is_free)
        if unrecovered_cost is not None and months_owed[units]:
            # The cost limits the minimums together, so each gets its share of it.
            share = months_owed[units] / sum(months_owed.values())
            leaving = replace(leaving, unrecovered_cost=unrecovered_cost * share)
        labeled[_label(units, all_units)] = leaving
    return combined_charge(labeled)


def verdict_on(pricer: "Pricer", circuit: Circuit, change: TermChange) -> Verdict:
    def monthly_charges() -> tuple[Fraction, Fraction]:
        day_before = change.day - ONE_DAY
        # Units that go on the same day pay for leaving, so they are no part of what is left.
        kept = min(circuit.on(day_before).charged_quantity, circuit.on(change.day).charged_quantity)
        return pricer.monthly_total(circuit, day_before, quantity=kept), pricer.monthly_total(
            circuit, change.day
        )

    return judge_change(circuit.kind, change, monthly_charges)


def term_change_charge(pricer: "Pricer", circuit: Circuit, change: TermChange) -> TerminationCharge:
    """What leaving the old term costs, unless the change is free. A minimum that goes on is not charged."""
    verdict = verdict_on(pricer, circuit, change)
    if verdict.is_free:
        return TerminationCharge(0, verdict.reason)
    kept = [units for units in pricer.units_in_place(circuit, change.day) if units.installed < change.day]
    labeled = {}
    for units in kept:
        leaving = _termination(pricer, circuit, change.day, units)
        labeled[_label(units, kept)] = replace(leaving, minimum_goes_on=not circuit.kind.term_holds_minimum)
    charge = combined_charge(labeled)
    return TerminationCharge(charge.cents, f"{verdict.reason}.\n{charge.working}")


def is_paid_off(pricer: "Pricer", circuit: Circuit, *, since: date, day: date) -> bool:
    """Whether a change of term that was charged, after `since` and by `day`, has settled what began then."""
    changes = [change for change in term_changes_of(circuit) if since < change.day <= day]
    return any(not verdict_on(pricer, circuit, change).is_free for change in changes)


def _label(units: Units, all_units: Sequence[Units]) -> str:
    return f"{units.quantity} installed on {format_date(units.installed)}. " if len(all_units) > 1 else ""


def _termination(pricer: "Pricer", circuit: Circuit, day: date, units: Units) -> EarlyTermination:
    last_day = max(day - ONE_DAY, circuit.installed)
    term = circuit.term_on(last_day)
    financing = financing_term(circuit, units)
    # Financing that is over needs no rate, which may be older than any that was loaded.
    financed_payment = pricer.financed_payment(circuit, units) if financing and financing.runs_on(day) else 0
    if financed_payment and is_paid_off(pricer, circuit, since=units.installed, day=last_day):
        financing = None
    waived_installation = Fraction(0)
    check_waived_installation = None
    if units.installed >= term.first_day:
        waived_installation = pricer.waived_installation(circuit, units)
        check_waived_installation = partial(check_waived_installation_is_priced, pricer, circuit, units)
    leaving = EarlyTermination(
        service=circuit.kind,
        plan=circuit.plan_on(last_day),
        served=months_between(max(units.installed, term.first_day), day),
        monthly_on=lambda plan: pricer.monthly_total(circuit, last_day, plan, quantity=units.quantity),
        financed_payment=Fraction(financed_payment),
        waived_installation=waived_installation,
        check_waived_installation=check_waived_installation,
        minimum_served=months_between(units.minimum_from, day),
        term_left=term.months_left(day),
        financing_left=financing.months_left(day) if financing else Fraction(0),
    )
    if leaving.months_left_of_minimum and _owes_no_minimum(pricer, circuit, units, term, day):
        leaving = replace(leaving, minimum_served=Fraction(circuit.kind.minimum_on(leaving.plan)))
    schedules = schedules_of(circuit)
    if schedules and schedules.first_day <= last_day:
        payment = pricer.schedule_a_on(circuit, last_day, units)
        leaving = replace(
            leaving,
            schedule_a_payment=Fraction(payment.amount if payment else 0),
            schedule_a_left=schedules.payments.months_left(day),
            schedule_a_is_prepaid=schedules.is_paid_at_once,
        )
    return leaving


def _owes_no_minimum(pricer: "Pricer", circuit: Circuit, units: Units, term: Term, day: date) -> bool:
    kind = circuit.kind
    if kind.free_days_after_term and term.last_day and pricer.terms.has_full_catalog:
        days_since = (day - term.last_day).days - 1
        if units.installed <= term.last_day and 0 <= days_since <= kind.free_days_after_term:
            return True
    return kind.term_holds_minimum and is_paid_off(
        pricer, circuit, since=units.minimum_from, day=day - ONE_DAY
    )
