"""Installation and miles that have no rate. They hold a bill, or only warn where release 1.0 billed without them.

None of these services is switched access, so each has one tariff.
"""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from billing.flat_rates.parts import installation_charges
from billing.periods import Period
from billing.rating.missing import MissingRate
from billing.rating.transport import MissingSetup
from circuits.installation import has_first_unit_waived, is_installed_free, is_waived_by_plan
from circuits.models import Circuit
from circuits.units import Units, added_units, first_units

if TYPE_CHECKING:
    from billing.flat_rates.pricing import Pricer


def check_installation_is_priced(pricer: "Pricer", circuit: Circuit, units: Units) -> None:
    if circuit.kind.needs_installation_rate and (missing := _installation_rates(pricer, circuit, units)):
        raise MissingSetup(*missing)


def check_waived_installation_is_priced(pricer: "Pricer", circuit: Circuit, units: Units) -> None:
    kind = circuit.kind
    is_waived = is_waived_by_plan(circuit, units) or has_first_unit_waived(circuit, units, pricer.circuits)
    if not (kind.needs_installation_rate and is_waived):
        return
    if missing := _missing_rate(pricer, circuit, kind.installation_element, units.installed):
        raise MissingSetup(missing)


def missing_mile_rate(pricer: "Pricer", circuit: Circuit, day: date) -> MissingRate | None:
    """For a service whose miles are optional."""
    if not circuit.on(day).miles:
        return None
    return _missing_rate(pricer, circuit, circuit.kind.element("mile", circuit.plan_on(day)), day)


def unpriced_warnings(pricer: "Pricer", period: Period) -> list[str]:
    warnings: list[str] = []
    for circuit in pricer.circuits:
        # The access tariffs list their installation charges, and staff know those of their own services.
        if circuit.kind.family:
            warnings += _installation_warnings(pricer, circuit, period)
            warnings += _mile_warnings(pricer, circuit)
    return list(dict.fromkeys(warnings))


def _installation_warnings(pricer: "Pricer", circuit: Circuit, period: Period) -> Iterator[str]:
    for units in (first_units(circuit), *added_units(circuit)):
        day = units.installed
        is_billed_now = period.first_day <= day <= period.bill_date and circuit.in_service(day)
        if is_billed_now and not is_installed_free(circuit, units):
            for rate in _installation_rates(pricer, circuit, units):
                yield f"An installation charge of {circuit.code} is left off. {rate} It may be 0."


def _mile_warnings(pricer: "Pricer", circuit: Circuit) -> Iterator[str]:
    if not (circuit.kind.miles_are_optional and "mile" in circuit.kind.parts):
        return
    for first_day, last_day in pricer.terms.service_spans:
        for day in (max(first_day, circuit.begins), circuit.nearest_day_in_service(last_day)):
            is_billed_now = first_day <= day <= last_day and circuit.in_service(day)
            if is_billed_now and (rate := missing_mile_rate(pricer, circuit, day)):
                yield f"The miles of {circuit.code} are left off. {rate} It may be 0."
                return


def _installation_rates(pricer: "Pricer", circuit: Circuit, units: Units) -> list[MissingRate]:
    charges = installation_charges(circuit, units, pricer.circuits)
    rates = [_missing_rate(pricer, circuit, element, units.installed) for element, _, _ in charges]
    return [rate for rate in rates if rate]


def _missing_rate(pricer: "Pricer", circuit: Circuit, element: str, day: date) -> MissingRate | None:
    book = pricer.tariffs.on(day).book(circuit.rated_as_on(day))
    return None if book.find(element, day) else MissingRate(book.tariff, element, day)
