"""The catalog's limits that span several circuits: a line's features, and the ports at a site."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date

from circuits.models import Circuit, Order
from common.dates import format_date
from common.row_cache import rows_with
from tariffs.models.catalog import service_of
from tariffs.services import SERVICES

_LINE_SERVICES = {code for service in SERVICES.values() for code in service.feature_of}


def features_of(line: Circuit) -> Sequence[Circuit]:
    return rows_with(Circuit, account=line.account, part_of=line.code)


def line_fault(circuit: Circuit) -> str:
    """Checked from both sides, since a change to either a feature or its line can break the rule."""
    if circuit.service in _LINE_SERVICES:
        features = features_of(circuit)
        faults = [_feature_fault(feature, circuit) for feature in features]
        if fault := next(filter(None, faults), "") or _too_many_fault(circuit, features):
            return fault
    if not circuit.part_of:
        return ""
    lines = rows_with(Circuit, account=circuit.account, code=circuit.part_of)
    if not lines or lines[0].pk == circuit.pk:
        return f"{circuit.account} has no other circuit “{circuit.part_of}” for this to be part of."
    return _feature_fault(circuit, lines[0]) or _too_many_fault(lines[0], features_of(lines[0]))


def _feature_fault(feature: Circuit, line: Circuit) -> str:
    kind = feature.kind
    if kind.feature_of and line.service not in kind.feature_of:
        return f"{kind.name} cannot be part of {line.code}, which is: {line.kind.name}."
    if kind.feature_of and feature.installed < line.installed:
        return f"{feature} cannot start before its line {line.code}, on {format_date(line.installed)}."
    return ""


def _too_many_fault(line: Circuit, features: Sequence[Circuit]) -> str:
    limited = [feature for feature in features if feature.kind.most_on_a_line]
    for day in _days_of([line, *limited]):
        count = _count(limited, day)
        if count and count > (most := limited[0].kind.most_on_a_line) * line.on(day).quantity:
            return (
                f"A line can have at most {most} capabilities ({limited[0].kind.source}). "
                f"From {format_date(day)}, {line.code} would have {count}."
            )
    return ""


def stranded_features(line: Circuit) -> list[str]:
    if not line.disconnected or line.service not in _LINE_SERVICES:
        return []
    codes = [feature.code for feature in features_of(line) if feature.ends > line.disconnected]
    if not codes:
        return []
    return [f"{line} is disconnected, but these parts of it are still billed: {', '.join(codes)}."]


def site_shortfall(circuit: Circuit) -> str:
    """Whether the account has too few ports at an office, from any day on which this circuit changes."""
    kind = circuit.kind
    if not kind.least_at_first_site:
        return ""
    ports = rows_with(Circuit, account=circuit.account, service=circuit.service)
    for day in _days_of([circuit]):
        by_site: Counter[int | None] = Counter()
        for port in ports:
            if port.in_service(day):
                by_site[port.on(day).from_office_id] += port.on(day).quantity
        counts = sorted(by_site.values())
        if counts and (counts[-1] < kind.least_at_first_site or counts[0] < kind.least_at_other_sites):
            return (
                f"{kind.name}: the tariff asks for at least {kind.least_at_first_site} at the first site and "
                f"{kind.least_at_other_sites} at each other. From {format_date(day)}, {circuit.account} has "
                f"{' and '.join(map(str, reversed(counts)))}."
            )
    return ""


def first_order_fault(order: Order) -> str:
    """An order does not name its site, so the ports at a later site are checked when it is completed."""
    kind = service_of(order.service)
    if order.quantity >= kind.least_at_first_site:
        return ""
    if _count(order.account.circuits.filter(service=order.service), order.wanted):
        return ""
    return f"{kind.name}: a first order must be for at least {kind.least_at_first_site}."


def _days_of(circuits: Iterable[Circuit]) -> list[date]:
    days = set()
    for circuit in circuits:
        days |= {circuit.begins, circuit.ends, *circuit.change_days()}
    return sorted(days - {date.max})


def _count(circuits: Iterable[Circuit], day: date) -> int:
    return sum(circuit.on(day).quantity for circuit in circuits if circuit.in_service(day))
