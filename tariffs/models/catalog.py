"""Looks up services, one-time charges and rate elements, whether they are shipped or defined by staff.

A reserved code takes no query. Definitions are never kept between requests or tasks, since another process
may change them. Bills are priced on those that their `Inventory` read.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property

from django.apps import apps

from common.errors import Refusal
from common.row_cache import is_caching, remembered
from tariffs.elements import ELEMENT_NAMES, family_of
from tariffs.models.definitions import DefinedCharge, DefinedService
from tariffs.services import ONE_TIME_CHARGES, RESERVED_CODES, SERVICES, OneTimeCharge, Service


class _Definitions:
    @cached_property
    def service_rows(self) -> list[DefinedService]:
        return list(DefinedService.objects.all())

    @cached_property
    def services(self) -> dict[str, Service]:
        return {row.code: row.kind for row in self.service_rows}

    @cached_property
    def charges(self) -> dict[str, OneTimeCharge]:
        return {row.code: row.kind for row in DefinedCharge.objects.all()}

    @cached_property
    def element_names(self) -> dict[str, str]:
        """With the parts that a service does not have, since old bills and rates may name them."""
        names = {code: charge.name for code, charge in self.charges.items()}
        for row in self.service_rows:
            names.update(row.possible_elements())
        return names


_held: ContextVar[_Definitions | None] = ContextVar("definitions", default=None)


@contextmanager
def reading_definitions_once() -> Iterator[None]:
    """For work that names many rows and changes no definition, such as a page or a PDF."""
    token = _held.set(_Definitions())
    try:
        yield
    finally:
        _held.reset(token)


def _definitions() -> _Definitions:
    if is_caching():
        return remembered("definitions", _Definitions)
    return _held.get() or _Definitions()


def has_definitions() -> bool:
    definitions = _definitions()
    return bool(definitions.services or definitions.charges)


def all_services() -> dict[str, Service]:
    return SERVICES | _definitions().services


def find_service(code: str) -> Service | None:
    if code in RESERVED_CODES:
        return SERVICES.get(code)
    return _definitions().services.get(code) or SERVICES.get(code)


def find_charge(code: str) -> OneTimeCharge | None:
    if code in RESERVED_CODES:
        return ONE_TIME_CHARGES.get(code)
    return _definitions().charges.get(code) or ONE_TIME_CHARGES.get(code)


def service_of(code: str) -> Service:
    if service := find_service(code):
        return service
    raise Refusal(f"There is no service “{code}”. Add it under Setup, Services.")


def charge_of(code: str) -> OneTimeCharge:
    if charge := find_charge(code):
        return charge
    raise Refusal(f"There is no one-time charge “{code}”. Add it under Setup, Charge types.")


def element_name(code: str) -> str:
    """Empty if there is no such element."""
    if not code:
        return ""
    if code in RESERVED_CODES or (code in ELEMENT_NAMES and not family_of(code)):
        return ELEMENT_NAMES.get(code, "")
    return _definitions().element_names.get(code) or ELEMENT_NAMES.get(code, "")


def defined_service_names() -> dict[str, str]:
    return {code: service.name for code, service in _definitions().services.items()}


def defined_charge_names() -> dict[str, str]:
    return {code: charge.name for code, charge in _definitions().charges.items()}


def defined_element_names() -> dict[str, str]:
    """Those that can be priced. A part that a service has lost stays while it has rates, so that they reload."""
    definitions = _definitions()
    offered = set(definitions.charges)
    for service in definitions.services.values():
        offered.update(code for code, _ in service.elements())
    if offered:
        # The rate's own field is built on this module.
        rates = apps.get_model("tariffs", "Rate").objects.order_by()
        offered.update(rates.values_list("element", flat=True).distinct())
    return {code: name for code, name in definitions.element_names.items() if code in offered}


def all_element_choices() -> list[tuple[str, str]]:
    return list((ELEMENT_NAMES | defined_element_names()).items())


def priced_families() -> set[str]:
    """Those that some tariff has a rate for, with the empty one of access services."""
    rates = apps.get_model("tariffs", "Rate").objects.order_by()
    return {"", *map(family_of, rates.values_list("element", flat=True).distinct())}


def priced_element_choices() -> list[tuple[str, str]]:
    families = priced_families()
    return [(code, name) for code, name in all_element_choices() if family_of(code) in families]


def offered_services() -> dict[str, Service]:
    """Leaves out each family that has no rate, so that a company that sells only access sees only access."""
    families = priced_families()
    return {code: service for code, service in all_services().items() if service.family in families}
