"""The things that a tariff puts a price on."""

from django.db import models

from tariffs.data_usage import DATA_ELEMENTS, DATA_FAMILY
from tariffs.services import ONE_TIME_CHARGES, SERVICES, SHARED_ELEMENTS, SharedElement


class UsageElement(models.TextChoices):
    """In the order that a bill lists them."""

    CARRIER_COMMON_LINE = "carrier_common_line", "Carrier common line"
    LOCAL_SWITCHING = "local_switching", "Local switching"
    TRANSITIONAL_END_OFFICE = "transitional_end_office", "Transitional end office"
    RESIDUAL_INTERCONNECTION = "residual_interconnection", "Residual interconnection"
    INFORMATION_SURCHARGE = "information_surcharge", "Information surcharge"
    TANDEM_SWITCHED_FACILITY = "tandem_switched_facility", "Tandem-switched facility"
    TANDEM_SWITCHED_TERMINATION = "tandem_switched_termination", "Tandem-switched termination"
    TANDEM_SWITCHING = "tandem_switching", "Tandem switching"
    JOINT_TANDEM_TRANSPORT = "joint_tandem_transport", "Joint tandem and transport"
    TOLL_FREE_QUERY = "toll_free_query", "Toll-free query"


def _flat_elements() -> dict[str, SharedElement]:
    """One that a service or charge borrows keeps its owner's name."""
    elements = dict(SHARED_ELEMENTS)
    for code, charge in ONE_TIME_CHARGES.items():
        if not charge.rate_of:
            elements[code] = SharedElement(charge.name, charge.family)
    for service in SERVICES.values():
        for code, name in service.elements():
            elements.setdefault(code, SharedElement(name, service.family))
    for code, element in DATA_ELEMENTS.items():
        elements[code] = SharedElement(element.name, DATA_FAMILY)
    return elements


_FLAT_ELEMENTS = _flat_elements()
ELEMENT_NAMES = dict(UsageElement.choices) | {code: one.name for code, one in _FLAT_ELEMENTS.items()}


def family_of(code: str) -> str:
    """The heading for a service, charge or element in a list. Empty for access, and for what staff define."""
    found = SERVICES.get(code) or ONE_TIME_CHARGES.get(code) or _FLAT_ELEMENTS.get(code)
    return found.family if found else ""


def element_choices() -> list[tuple[str, str]]:
    return list(ELEMENT_NAMES.items())
