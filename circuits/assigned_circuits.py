"""An assigned circuit has a row on each account that has held it. An outage belongs to all of them."""

from circuits.assigned_rows import MovedRows
from circuits.models import Circuit, ServiceAssignment
from common.row_cache import row_with, rows_with

_ACKNOWLEDGED = ServiceAssignment.State.ACKNOWLEDGED.value


def rows_of(circuit: Circuit) -> list[Circuit]:
    """Oldest first, with this one among them. For a circuit that was never assigned, it runs no query."""
    rows = [circuit]
    while rows[0].taken_over and (earlier := _row_before(rows[0])):
        rows.insert(0, earlier)
    while rows[-1].assigned_away and (later := _row_after(rows[-1])):
        rows.append(later)
    return rows


def _row_before(circuit: Circuit) -> Circuit | None:
    for assignment in rows_with(ServiceAssignment, to_account=circuit.account_id, state=_ACKNOWLEDGED):
        for old_id, copy_id in MovedRows.from_json(assignment.moved).circuits:
            if copy_id == circuit.pk:
                return row_with(Circuit, pk=old_id)
    return None


def _row_after(circuit: Circuit) -> Circuit | None:
    for assignment in rows_with(ServiceAssignment, account=circuit.account_id, state=_ACKNOWLEDGED):
        for old_id, copy_id in MovedRows.from_json(assignment.moved).circuits:
            if old_id == circuit.pk:
                return row_with(Circuit, pk=copy_id)
    return None
