"""A circuit's quantity, told apart by when each unit came and went. Each addition has its own minimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from circuits.changes import Change, changes_of
from circuits.models import Circuit


@dataclass(frozen=True)
class Units:
    quantity: int
    installed: date
    minimum_from: date
    # The day that a change took them away, which is not charged.
    removed: date = date.max
    # Whether they include the circuit's very first unit, which is the last of its day's to go.
    has_first: bool = False

    @property
    def is_in_place(self) -> bool:
        return self.removed == date.max


# The cents that some units would owe if they were taken away on a day.
Liability = Callable[[Units, date], int]


def first_units(circuit: Circuit) -> Units:
    units = _new_units(circuit.on(circuit.installed).charged_quantity, circuit.installed)
    return replace(units, has_first=True)


def added_units(circuit: Circuit) -> list[Units]:
    return [_new_units(change.added, change.day) for change in changes_of(circuit) if change.added]


def units_through(circuit: Circuit, last_day: date, liability: Liability) -> list[Units]:
    """Every unit that the circuit has had by that day, oldest first. Later changes play no part."""
    all_units = [first_units(circuit)]
    for change in changes_of(circuit):
        if change.day > last_day:
            break
        if change.removed:
            all_units = _after_removal(all_units, change, liability)
        if change.moves_to_own_office and circuit.kind.move_starts_minimum:
            all_units = [_with_new_minimum(units, change.day) for units in all_units]
        if change.added:
            all_units.append(_new_units(change.added, change.day))
    return all_units


def _new_units(quantity: int, day: date) -> Units:
    return Units(quantity, installed=day, minimum_from=day)


def _with_new_minimum(units: Units, day: date) -> Units:
    return replace(units, minimum_from=day) if units.is_in_place else units


def _after_removal(all_units: list[Units], change: Change, liability: Liability) -> list[Units]:
    """Those that owe least go first, and among equals the oldest."""
    in_place = [units for units in all_units if units.is_in_place]
    if len(in_place) > 1:
        in_place.sort(key=lambda units: liability(replace(units, quantity=1), change.day))

    after = [units for units in all_units if not units.is_in_place]
    left_to_remove = change.removed
    for units in in_place:
        taken = min(units.quantity, left_to_remove)
        left_to_remove -= taken
        if taken < units.quantity:
            after.append(replace(units, quantity=units.quantity - taken))
        if taken:
            has_first = units.has_first and taken == units.quantity
            after.append(replace(units, quantity=taken, removed=change.day, has_first=has_first))
    return sorted(after, key=lambda units: units.installed)
