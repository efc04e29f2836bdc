"""An assigned circuit has a row on each account that has held it."""

from collections.abc import Sequence

from circuits.assigned_rows import MovedRows
from circuits.models import Circuit, ServiceAssignment


def rows_of(circuit: Circuit) -> list[Circuit]:
    """Oldest first, with this one among them."""
    return rows_of_each([circuit])[circuit.pk]


def rows_of_each(circuits: Sequence[Circuit]) -> dict[int, list[Circuit]]:
    """By id, for circuits of one account. If none was ever assigned, it runs no query."""
    if not any(circuit.taken_over or circuit.assigned_away for circuit in circuits):
        return {circuit.pk: [circuit] for circuit in circuits}
    assignments = ServiceAssignment.objects.filter(
        account__company=circuits[0].account.company_id, state=ServiceAssignment.State.ACKNOWLEDGED
    )
    later: dict[int, int] = {}
    for moved in assignments.values_list("moved", flat=True):
        later.update(MovedRows.from_json(moved).circuits)
    earlier = {copy_id: old_id for old_id, copy_id in later.items()}
    ids = {}
    for circuit in circuits:
        chain = [circuit.pk]
        while chain[0] in earlier:
            chain.insert(0, earlier[chain[0]])
        while chain[-1] in later:
            chain.append(later[chain[-1]])
        ids[circuit.pk] = chain
    own = {circuit.pk: circuit for circuit in circuits}
    other_ids = {pk for chain in ids.values() for pk in chain} - own.keys()
    found = Circuit.objects.select_related("account").in_bulk(other_ids) | own
    return {own_id: [found[pk] for pk in chain if pk in found] for own_id, chain in ids.items()}
