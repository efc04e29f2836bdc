"""The circuits, one-time charges and outages that a period was rated on."""

import dataclasses
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

from django.db.models import Model

from billing.bills.inputs import Inputs
from billing.flat_rates.inventory import Inventory
from billing.flat_rates.volume import LinesElsewhere
from billing.periods import Period
from circuits.models import Circuit, CircuitVersion, OneTimeItem, Outage
from tariffs.models import Office
from tariffs.models.definitions import DefinedCharge, DefinedService, Definition

# A row's fields that are not empty, by name. An office is given by its CLLI.
Row = dict[str, Any]
Restored = TypeVar("Restored", bound=Model)
_OFFICE_FIELDS = ("from_office", "to_office")


@dataclass(frozen=True)
class RatedCircuit:
    row: Row
    versions: list[Row]


@dataclass(frozen=True)
class RatedInventory:
    circuits: list[RatedCircuit]
    items: list[Row]
    outages: list[Row]
    # Closing an account ends its circuits.
    account_closed: date | None
    # The definitions that those rows name.
    services: list[Row] = dataclasses.field(default_factory=list)
    charges: list[Row] = dataclasses.field(default_factory=list)
    lines_elsewhere: list[LinesElsewhere] = dataclasses.field(default_factory=list)
    # False if it was rated when every change of term was free.
    charges_term_changes: bool = False

    @classmethod
    def of(cls, inputs: Inputs, period: Period) -> "RatedInventory":
        inventory = inputs.inventory
        circuits = [
            RatedCircuit(_row_of(circuit), [_row_of(version) for version in circuit.later_versions])
            for circuit in inventory.circuits
        ]
        items = [item for item in inventory.items if period.first_day <= item.day <= period.bill_date]
        # With a day to spare, since these times are not the company's own.
        outages = [
            outage for outage in inventory.outages if (period.first_day - outage.restored_at.date()).days <= 1
        ]
        return cls(
            circuits=circuits,
            items=[_row_of(item) for item in items],
            lines_elsewhere=list(inventory.lines_elsewhere),
            charges_term_changes=True,
            outages=[_outage_row(outage) for outage in outages],
            account_closed=inputs.account.closed if circuits else None,
            services=[_row_of(row) for row in inventory.definitions if isinstance(row, DefinedService)],
            charges=[
                _row_of(row)
                for row in inventory.definitions
                if isinstance(row, DefinedCharge) and any(item.charge == row.code for item in items)
            ],
        )

    @property
    def cllis(self) -> set[str]:
        cllis = set()
        for circuit in self.circuits:
            for row in (circuit.row, *circuit.versions):
                cllis |= {row[name] for name in _OFFICE_FIELDS if name in row}
        return cllis

    def as_inventory(self, today: Inputs) -> Inventory:
        """Unsaved rows, only for pricing."""
        account = copy(today.account)
        account.closed = self.account_closed
        circuits = {}
        for rated in self.circuits:
            circuit = _restore(Circuit, rated.row, today)
            circuit.account = account
            circuit.later_versions = [_restore(CircuitVersion, row, today) for row in rated.versions]
            if not self.charges_term_changes:
                _waive_term_changes(circuit)
            circuits[circuit.pk] = circuit
        outages = [_restore(Outage, row, today) for row in self.outages]
        for outage, row in zip(outages, self.outages, strict=True):
            outage.discontinued = row.get("discontinued", ())
            outage.account = account
            outage.circuit = circuits[outage.circuit_id]
        items = [_restore(OneTimeItem, row, today) for row in self.items]
        definitions: list[Definition] = [
            *(_restore(DefinedService, row, today) for row in self.services),
            *(_restore(DefinedCharge, row, today) for row in self.charges),
        ]
        return Inventory(list(circuits.values()), items, outages, definitions, self.lines_elsewhere)


def _waive_term_changes(circuit: Circuit) -> None:
    version: Any
    for version in circuit.later_versions:
        version.given = [*version.given, "free_change"]
        version.free_change = "yes"


def _outage_row(outage: Outage) -> Row:
    row = _row_of(outage)
    if outage.discontinued:
        row["discontinued"] = outage.discontinued
    return row


def _row_of(instance: Model) -> Row:
    row: Row = {}
    for field in instance._meta.fields:
        value = field.value_from_object(instance)
        if value is None or value == "":
            continue
        if field.name in _OFFICE_FIELDS:
            row[field.name] = getattr(instance, field.name).clli
        elif isinstance(value, int | list):
            row[field.name] = value
        else:
            row[field.name] = field.value_to_string(instance)
    return row


def _restore(model: type[Restored], row: Row, today: Inputs) -> Restored:
    instance = model()
    for field in model._meta.fields:
        if field.name not in row:
            continue
        if field.name in _OFFICE_FIELDS:
            setattr(instance, field.name, Office(clli=today.clli_today(row[field.name])))
        else:
            setattr(instance, field.attname, field.to_python(row[field.name]))
    return instance
