"""Everything that a bill carries for flat-rated services."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.db.models import Prefetch

from billing.flat_rates.events import circuit_lines, item_lines, outage_lines
from billing.flat_rates.monthly import Span, monthly_lines
from billing.flat_rates.pricing import Pricer
from billing.flat_rates.volume import LinesElsewhere, lines_elsewhere
from billing.models import BillLine
from billing.periods import Period
from billing.schedule import regular_bill_date
from circuits.models import Circuit, CircuitVersion, OneTimeItem, Outage
from circuits.outage_time import outages_of
from common.dates import ONE_DAY
from customers.models import Account
from tariffs.models.definitions import DefinedCharge, DefinedService, Definition
from tariffs.services import EACH, ONE_TIME_CHARGES, RESERVED_CODES, SERVICES

_MILEAGE_ELEMENTS = {code: kind.element("mile") for code, kind in SERVICES.items() if kind.miles_are_optional}


@dataclass(frozen=True)
class Inventory:
    circuits: list[Circuit]
    items: list[OneTimeItem]
    outages: list[Outage]
    # Of the services and charges above, those that staff defined.
    definitions: Sequence[Definition] = ()
    # For volume rates that count the customer's other accounts.
    lines_elsewhere: Sequence[LinesElsewhere] = ()

    def __post_init__(self) -> None:
        """Pricing then runs no query, and an old period can be priced on the definitions that it had."""
        services = {row.code: row.kind for row in self.definitions if isinstance(row, DefinedService)}
        charges = {row.code: row.kind for row in self.definitions if isinstance(row, DefinedCharge)}
        for code, mileage in _MILEAGE_ELEMENTS.items():
            if mileage in services:
                # Staff were billing its miles as a service of their own, and must not bill them twice.
                services[code] = replace(SERVICES[code], parts=(EACH,))
        for circuit in self.circuits:
            circuit.defined_kind = services.get(circuit.service) or SERVICES.get(circuit.service)
        for item in self.items:
            item.defined_kind = charges.get(item.charge) or ONE_TIME_CHARGES.get(item.charge)

    def unsplit_elements(self) -> set[str]:
        """Those that are not switched access, so that no factor bears on them."""
        elements = {item.kind.rate_of or item.charge for item in self.items if not item.kind.switched}
        for kind in {circuit.service: circuit.kind for circuit in self.circuits}.values():
            if not kind.switched:
                elements.update([kind.code], dict(kind.elements()))
        return elements

    @classmethod
    def of(cls, account: Account) -> "Inventory":
        offices = ("from_office", "to_office")
        versions = Prefetch("versions", CircuitVersion.objects.select_related(*offices))
        circuits = list(account.circuits.select_related(*offices).prefetch_related(versions))
        outages = outages_of(account, circuits)
        items = list(account.one_time_items.all())
        codes = {one.service for one in circuits}
        codes |= {mileage for code, mileage in _MILEAGE_ELEMENTS.items() if code in codes}
        # A filter on no codes runs no query.
        definitions: list[Definition] = [
            *DefinedService.objects.filter(code__in=codes - RESERVED_CODES),
            *DefinedCharge.objects.filter(code__in={one.charge for one in items} - RESERVED_CODES),
        ]
        inventory = cls(circuits=circuits, items=items, outages=outages, definitions=definitions)
        return replace(inventory, lines_elsewhere=lines_elsewhere(account, circuits))


def spans_to_bill(account: Account, period: Period) -> tuple[Span, ...]:
    """The days whose monthly charges the next bill carries: from where the last left off, through the period
    ahead, or for a federal account through its own."""
    covered = account.bills.order_by("-bill_date").values_list("service_through", flat=True).first()
    return spans_after(account, period, covered=covered)


def spans_after(account: Account, period: Period, *, covered: date | None) -> tuple[Span, ...]:
    """`covered` is the last day whose monthly charges an earlier bill from here carries."""
    first = covered + ONE_DAY if covered else period.first_day
    if account.monthly_billed_through:
        first = max(first, account.first_monthly_day) if covered else account.first_monthly_day
    ends = []
    # Where another system left monthly charges behind its usage, each period that it missed is a span.
    day = first
    while day < period.first_day and (missed := regular_bill_date(account, day)) < period.first_day:
        ends.append(missed)
        day = missed + ONE_DAY
    ends.append(period.bill_date)
    if not account.federal:
        ends.append(regular_bill_date(account, period.bill_date + ONE_DAY))
    spans = []
    for last in ends:
        if first <= last:
            spans.append((first, last))
            first = last + ONE_DAY
    return tuple(spans)


def service_lines(pricer: Pricer, inventory: Inventory, period: Period) -> list[BillLine]:
    lines: list[BillLine] = []
    if inventory.circuits:
        for span in pricer.terms.service_spans:
            lines += monthly_lines(pricer, span)
    for circuit in inventory.circuits:
        lines += circuit_lines(pricer, circuit, period)
    for item in inventory.items:
        lines += item_lines(pricer, item, period)
    lines += outage_lines(pricer, inventory.outages, period)
    for line in lines:
        line.period = period.bill_date
    return lines


def services_in_place(inventory: Inventory, day: date) -> list[dict[str, Any]]:
    return [_describe(circuit, day) for circuit in inventory.circuits if circuit.in_service(day)]


def _describe(circuit: Circuit, day: date) -> dict[str, Any]:
    version = circuit.on(day)
    term = circuit.term_on(day)
    return {
        "circuit": circuit.code,
        "service": circuit.kind.name,
        "quantity": version.quantity,
        "offices": " to ".join(version.cllis),
        "installed": circuit.installed,
        "term_last_day": term.last_day if term.runs_on(day) else None,
    }
