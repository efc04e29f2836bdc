"""Whether installing some of a circuit's units is free, refunded or financed.

A circuit's waiver and confirmed due date belong to its first order, so they do not reach units added later.
"""

from circuits.changes import Term
from circuits.models import Circuit
from circuits.units import Units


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


def _has_waiver(circuit: Circuit, units: Units) -> bool:
    return bool(circuit.waiver) and units.installed == circuit.installed
