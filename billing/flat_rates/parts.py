"""How many of each part of a service a circuit is charged for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import ceil

from billing.rating.transport import MissingSetup, Network, Segment
from circuits.installation import bears_shared_installation, has_first_unit_waived, is_installed_alone
from circuits.models import Circuit
from circuits.units import Units
from common.numbers import format_count, format_decimal
from tariffs.services import Service


@dataclass(frozen=True)
class Quantity:
    part: str
    units: Decimal
    words: str


def quantities_of(
    circuit: Circuit, parts: Sequence[str], quantity: int, network: Network
) -> Iterator[Quantity]:
    """The circuit and the network are as they stand on one day."""
    count = Decimal(quantity)
    times = f"{quantity} × " if quantity > 1 else ""
    segment = None
    if circuit.from_office and circuit.to_office:
        segment = network.segment(circuit.from_office.clli, circuit.to_office.clli)
    miles = circuit.miles
    if miles is None:
        miles = Decimal(segment.miles if segment else 0)
    for part in parts:
        if part == "mile" and miles:
            whole_miles = ceil(miles)
            percent = _billing_percent(circuit, segment, network)
            words = f"{times}{format_count(whole_miles, 'mile')} × {format_decimal(percent)}%"
            yield Quantity(part, count * whole_miles * percent / 100, words)
        elif part == "half_mile":
            half_miles = ceil(2 * miles)
            words = f"{times}{format_count(half_miles, 'half mile')}"
            yield Quantity(part, count * half_miles, words)
        elif part == "termination":
            ends = _terminations(circuit.kind, segment, miles)
            yield Quantity(part, count * ends, f"{times}{format_count(ends, 'termination')}")
        elif part == "each":
            yield Quantity(part, count, quantity_in_words(circuit.kind, quantity))


def installation_charges(
    circuit: Circuit, units: Units, circuits: Sequence[Circuit]
) -> list[tuple[str, int, str]]:
    """Each element that installing these units bears, with its quantity as a number and in words."""
    kind = circuit.kind
    quantity = units.quantity
    words = quantity_in_words(kind, quantity)
    if kind.shared_installation:
        quantity = int(bears_shared_installation(circuit, units.installed, circuits))
        words = f"1 order for {circuit.part_of}"
    elif has_first_unit_waived(circuit, units, circuits):
        quantity -= 1
        words = f"{quantity} after the first"
    elements = [kind.installation_element]
    if is_installed_alone(circuit, units.installed, circuits):
        elements.append(kind.second_installation_element)
    return [(element, quantity, words) for element in elements if quantity]


def quantity_in_words(service: Service, quantity: int) -> str:
    if service.block > 1:
        return f"{format_count(quantity, 'block')} of {service.block}"
    return str(quantity)


def _terminations(service: Service, segment: Segment | None, miles: Decimal) -> int:
    if segment is None:
        return 0 if service.is_transport else 1
    ends_no_miles = not miles and (service.is_transport or "mile" in service.parts)
    return 0 if ends_no_miles else segment.owned_ends


def _billing_percent(circuit: Circuit, segment: Segment | None, network: Network) -> Decimal:
    if circuit.billing_percent is not None:
        return circuit.billing_percent
    if segment is None:
        return Decimal(100)
    if segment.percent is None:
        raise MissingSetup(network.missing_percentage(segment))
    return segment.percent
