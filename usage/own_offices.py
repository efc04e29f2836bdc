"""Finds the daily sums at a company's offices, on the days that it owned them and under any of their codes."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Q, QuerySet

from tariffs.models import Company, FormerClli, Office
from tariffs.ownership import offices_ever_of, ownerships_of, versions_giving_ocn


class SharedOffice(NamedTuple):
    """An office that is the companies' on only some days."""

    office: Office
    own_days: Q


def at_offices(offices: QuerySet[Office]) -> Q:
    former = FormerClli.objects.filter(office__in=offices)
    return Q(end_office__in=offices.values("clli")) | Q(end_office__in=former.values("clli"))


def at_offices_of(companies: QuerySet[Company]) -> Q:
    return _on_own_days(at_offices(offices_ever_of(companies)), companies)


def at_listed_offices_of(companies: QuerySet[Company]) -> Q:
    """The same, with the codes looked up now, since SQLite cannot parse deeply nested subqueries."""
    codes = offices_ever_of(companies).values_list("clli", "former_cllis__clli")
    return _on_own_days(Q(end_office__in={clli for pair in codes for clli in pair if clli}), companies)


def _on_own_days(sums: Q, companies: QuerySet[Company]) -> Q:
    for shared in shared_offices(companies):
        sums &= ~Q(end_office__in=shared.office.all_cllis) | shared.own_days
    # Data calls have no office, and name their company instead.
    return sums | Q(company__in=companies)


def shared_offices(companies: QuerySet[Company]) -> Iterator[SharedOffice]:
    dated = offices_ever_of(companies).filter(pk__in=versions_giving_ocn().values("row"))
    offices = list(dated.prefetch_related("versions", "former_cllis"))
    if not offices:
        return
    ocns = {company.ocn for company in companies}
    for office in offices:
        own_days = Q(pk__in=[])
        for owned in ownerships_of(office):
            if owned.ocn in ocns:
                own_days |= Q(day__range=(owned.first_day, owned.last_day))
        yield SharedOffice(office, own_days)
