"""Which offices and tariffs are a company's, counting their dated versions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet

from common.dates import ONE_DAY
from common.row_cache import related_rows, remembered
from tariffs.models import Company, CompanyVersion, Office, OfficeVersion

TARIFF_FIELDS = ("intrastate_tariff", "interstate_tariff")


@dataclass(frozen=True)
class Ownership:
    """The days on which an office belongs to one OCN."""

    ocn: str
    first_day: date
    last_day: date


def ownerships_of(office: Office) -> Iterator[Ownership]:
    """In order, from the beginning of time to its end."""
    ocn = office.ocn
    first_day = date.min
    for day in office.change_days("ocn"):
        next_ocn = office.on(day).ocn
        if next_ocn != ocn:
            yield Ownership(ocn, first_day, day - ONE_DAY)
            ocn = next_ocn
            first_day = day
    yield Ownership(ocn, first_day, date.max)


def versions_giving_ocn() -> QuerySet[OfficeVersion]:
    # SQLite cannot look inside a JSON list, so this matches its text.
    return OfficeVersion.objects.filter(given__icontains='"ocn"')


def offices_ever_under(ocns: Any) -> QuerySet[Office]:
    """The offices that have one of these OCNs on any day. `ocns` is a list or a subquery."""
    dated = versions_giving_ocn().filter(ocn__in=ocns).values("row")
    return Office.objects.filter(Q(ocn__in=ocns) | Q(pk__in=dated))


def offices_ever_of(companies: QuerySet[Any]) -> QuerySet[Office]:
    return offices_ever_under(companies.values("ocn"))


def tariffs_used_by(companies: QuerySet[Any], fields: tuple[str, ...] = TARIFF_FIELDS) -> set[str]:
    """The names, in lower case, that they bill on now, did once, or will."""
    names: set[str] = set()
    for tariffs in companies.values_list(*fields):
        names.update(tariffs)
    for version in CompanyVersion.objects.filter(row__in=companies):
        names.update(getattr(version, field) for field in fields if field in version.given)
    return {name.lower() for name in names}


def company_ocns() -> frozenset[str]:
    return remembered("company OCNs", lambda: frozenset(Company.objects.values_list("ocn", flat=True)))


def owners_since(office: Office, since: date) -> set[str]:
    """The OCNs of the companies that bill here and own the office on that day or a later one."""
    ocns = {office.ocn}
    for version in sorted(related_rows(office, "versions"), key=lambda version: version.effective):
        if "ocn" in version.given:
            if version.effective <= since:
                ocns.clear()
            ocns.add(version.ocn)
    return ocns & company_ocns()


def owners_on(places: Iterable[tuple[str, date]]) -> set[str]:
    """The OCNs of the companies that bill here and owned these offices, each given by a CLLI, on these days."""
    offices = {}
    for office in Office.objects.prefetch_related("versions", "former_cllis"):
        offices.update(dict.fromkeys(office.all_cllis, tuple(ownerships_of(office))))
    ocns: set[str] = set()
    for clli, day in places:
        ocns.update(owned.ocn for owned in offices.get(clli, ()) if owned.first_day <= day <= owned.last_day)
    return ocns & company_ocns()
