"""The things that a tariff puts a price on."""

from django.db import models

from tariffs.services import ONE_TIME_CHARGES, SERVICES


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


def _element_names() -> dict[str, str]:
    names = dict(UsageElement.choices)
    for code, charge in ONE_TIME_CHARGES.items():
        names[code] = charge.name
    for service in SERVICES.values():
        names.update(service.elements())
    return names


ELEMENT_NAMES = _element_names()


def element_choices() -> list[tuple[str, str]]:
    return list(ELEMENT_NAMES.items())
