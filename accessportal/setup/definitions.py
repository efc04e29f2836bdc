"""The checks on a defined service or charge that need the apps above tariffs."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from billing.models import LINE_KINDS, BillLine, Posting
from circuits.models import Circuit, OneTimeItem, Order
from common.errors import Refusal
from common.removal import delete_with
from common.row_cache import rows_with
from tariffs import definition_files
from tariffs.models import DefinedService, Rate
from tariffs.models.definitions import Definition

_RESERVED = (
    *((code, kind.label) for code, kind in LINE_KINDS.items()),
    *((code, str(label)) for code, label in Posting.choices),
)


class CheckedServiceForm(definition_files.DefinedServiceForm):
    reserved = _RESERVED


class CheckedChargeForm(definition_files.DefinedChargeForm):
    reserved = _RESERVED


def _distance_fault(service: DefinedService) -> str:
    """A circuit with no distance would be billed for no miles, and nobody would be told."""
    if "mile" not in service.kind.parts:
        return ""
    lacking = 0
    for circuit in rows_with(Circuit, service=service.code):
        versions = [circuit, *map(circuit.on, circuit.change_days())]
        lacking += any(
            one.miles is None and not (one.from_office_id and one.to_office_id) for one in versions
        )
    if not lacking:
        return ""
    return (
        f"{service} cannot be charged by the mile until its circuits have miles, or offices at both ends. "
        f"Circuits with neither: {lacking:,}."
    )


def _remove(definition: Definition) -> None:
    """Rows name a definition by its code, so no foreign key protects it. Another company's are only counted."""
    elements = list(definition.possible_elements())
    is_service = isinstance(definition, DefinedService)
    if BillLine._base_manager.filter(element__in=elements).exists():
        advice = " Close it to new orders instead." if is_service else ""
        raise Refusal(f"{definition} cannot be removed, because bills name it.{advice}")
    naming: dict[str, QuerySet[Any]] = {
        "circuits": Circuit.objects.filter(service=definition.code),
        "orders": Order.objects.filter(service=definition.code),
        "one-time charges": OneTimeItem.objects.filter(charge=definition.code),
        "rates": Rate.objects.filter(element__in=elements),
    }
    if counts := [f"{plural} ({count:,})" for plural, rows in naming.items() if (count := rows.count())]:
        raise Refusal(f"{definition} cannot be removed while it is named by {'; '.join(counts)}.")
    delete_with(definition)


SERVICES = replace(
    definition_files.SERVICES, form=CheckedServiceForm, final_fault=_distance_fault, remove=_remove
)
CHARGE_TYPES = replace(definition_files.CHARGE_TYPES, form=CheckedChargeForm, remove=_remove)
