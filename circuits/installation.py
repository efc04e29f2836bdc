"""Whether installing some of a circuit's units is free, refunded or financed.

A circuit's waiver and confirmed due date belong to its first order, so they do not reach units added later.
"""

from collections.abc import Sequence
from datetime import date

from circuits.changes import Term
from circuits.models import Circuit
from circuits.units import Units, added_units


def is_installed_free(circuit: Circuit, units: Units) -> bool:
    return _has_waiver(circuit, units) or is_waived_by_plan(circuit, units)


def is_waived_by_plan(circuit: Circuit, units: Units) -> bool:
    """Whether it is free only because of the plan, in which case leaving early may repay it."""
    if _has_waiver(circuit, units):
        return False
    return circuit.plan_on(units.installed) in circuit.kind.installation_free_on


def is_installation_refunded(circuit: Circuit, units: Units) -> bool:
    return circuit.missed_its_due_date and units.installed == circuit.installed


def financing_term(circuit: Circuit, units: Units) -> Term | None:
    """Installation is financed over what is left of the term on its day. A later term does not change that."""
    if not circuit.financed:
        return None
    term = circuit.term_on(units.installed)
    if term.plan in circuit.kind.financed_reductions and term.months_left(units.installed) >= 1:
        return term
    return None


def has_first_unit_waived(circuit: Circuit, units: Units, circuits: Sequence[Circuit]) -> bool:
    """Whether its plan waives the account's first channel at an office, and these units include that one."""
    day = circuit.installed
    if (
        circuit.waiver
        or not units.has_first
        or circuit.plan_on(day) not in circuit.kind.first_installation_free_on
    ):
        return False
    office = circuit.on(day).cllis[:1]
    for other in circuits:
        is_earlier = (other.installed, other.pk) < (day, circuit.pk) and day < other.ends
        if is_earlier and other.service == circuit.service and other.on(day).cllis[:1] == office:
            return False
    return True


def bears_shared_installation(feature: Circuit, day: date, circuits: Sequence[Circuit]) -> bool:
    """The features that a line gains on one day are one order, and the first that was entered bears its charge."""
    line = feature.part_of.upper()
    if any(other.code.upper() == line and other.installed == day for other in circuits):
        return False
    element = feature.kind.shared_installation
    ordered = []
    for other in circuits:
        is_waived = other.waiver and other.installed == day
        is_alike = other.part_of.upper() == line and other.kind.shared_installation == element
        if is_alike and not is_waived and _gains_units(other, day):
            ordered.append(other.pk)
    return feature.pk == min(ordered, default=None)


def is_installed_alone(circuit: Circuit, day: date, circuits: Sequence[Circuit]) -> bool:
    """Whether it comes without its local channel: the one that it is part of, or if it names none, any."""
    if not circuit.kind.installed_with:
        return False
    local = [other for other in circuits if other.service in circuit.kind.installed_with]
    if circuit.part_of:
        local = [other for other in local if other.code.upper() == circuit.part_of.upper()]
    return not any(_gains_units(other, day) for other in local)


def _gains_units(circuit: Circuit, day: date) -> bool:
    return circuit.installed == day or any(units.installed == day for units in added_units(circuit))


def _has_waiver(circuit: Circuit, units: Units) -> bool:
    return bool(circuit.waiver) and units.installed == circuit.installed
