"""Carries a change to an assigned circuit to its rows on the other accounts, so that it is entered once.

Each account keeps its own disconnection. A dated change made after a handover is not shown to the old carrier.
"""

from datetime import date
from typing import Any

from django.db.models import Q

from circuits.assigned_circuits import rows_of
from circuits.models import Circuit, CircuitVersion
from common.dates import format_date
from common.errors import Refusal
from common.row_cache import note_deleted, note_saved
from common.setup.report import Report

_OWN_FIELDS = (
    "id",
    "account",
    "disconnected",
    "free_exit",
    "unrecovered_cents",
    "taken_over",
    "assigned_away",
)


def other_rows(circuit: Circuit) -> list[Circuit]:
    """The same circuit on each account that had it before, or has it after."""
    return [row for row in rows_of(circuit) if row is not circuit]


def carry_correction(circuit: Circuit, report: Report) -> None:
    shared = [field.attname for field in Circuit._meta.fields if field.name not in _OWN_FIELDS]
    for other in other_rows(circuit):
        changed = [name for name in shared if getattr(other, name) != getattr(circuit, name)]
        if not changed:
            continue
        if other.account.circuits.filter(~Q(pk=other.pk), code__iexact=circuit.code).exists():
            raise Refusal(
                f"This circuit is on {other.account} too, which has another circuit {circuit.code}."
            )
        for name in changed:
            setattr(other, name, getattr(circuit, name))
        handover = other.assigned_away
        if handover and other.installed >= handover:
            raise Refusal(f"This circuit was in service on {other.account} before {format_date(handover)}.")
        other.save(update_fields=changed)
        note_saved(other)
        _log(other, circuit, report, "Corrected")


def carry_version(circuit: Circuit, effective: date, old_values: dict[str, Any], report: Report) -> None:
    """`old_values` is what the circuit's change of that day gave before it was saved or removed."""
    others = other_rows(circuit)
    if not others:
        return
    source = CircuitVersion.objects.filter(row=circuit, effective=effective).first()
    for other in others:
        version = other.versions.filter(effective=effective).first()
        is_earlier = (other.taken_over or date.min) < (circuit.taken_over or date.min)
        if is_earlier and version is None and effective >= other.ends:
            continue
        standing = version.values if version else {}
        values = {name: value for name, value in standing.items() if name not in old_values}
        values |= source.values if source else {}
        if values == standing:
            continue
        _store(version or CircuitVersion(row=other, effective=effective), values)
        _log(other, circuit, report, f"From {format_date(effective)}, changed")


def _store(version: CircuitVersion, values: dict[str, Any]) -> None:
    if not values:
        note_deleted(CircuitVersion, version.pk)
        version.delete()
        return
    version.given = [name for name in Circuit.dated_fields if name in values]
    for name in Circuit.dated_fields:
        field: Any = CircuitVersion._meta.get_field(name)
        setattr(version, name, values.get(name, field.get_default()))
    version.save()
    note_saved(version)


def _log(other: Circuit, circuit: Circuit, report: Report, verb: str) -> None:
    report.log("Changed an assigned circuit", other, f"{verb} on {other.account}, as on {circuit.account}")
    report.notes.append(
        f"{circuit} is on {other.account} too, by assignment, so it was changed there as well."
    )
    report.rows.append(other)
    report.followers.append(other)
