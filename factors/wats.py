"""Who may file the WATS factor: the percent of intrastate minutes that take the 800 common line rate."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from customers.models import Account, Route
from factors.models import Report, Ruling
from factors.terms import Factor
from tariffs.elements import UsageElement
from tariffs.models import Company, Rate
from tariffs.rate_book import TOLL_FREE
from tariffs.terms import Direction


class Rates800(NamedTuple):
    # A tariff's name in lower case, and a direction. An empty direction is both.
    tariffs: Collection[tuple[str, str]] = ()
    # The ids of the accounts whose bills can carry a partner's common line charge.
    single_bills: Collection[int] = ()


def read_800_rates() -> Rates800:
    rates = Rate.objects.filter(element=UsageElement.CARRIER_COMMON_LINE, traffic=TOLL_FREE)
    tariffs = {(tariff.lower(), direction) for tariff, direction in rates.values_list("tariff", "direction")}
    if not tariffs:
        return Rates800()
    single = Q(meet_point=Route.MeetPoint.SINGLE) | Q(versions__meet_point=Route.MeetPoint.SINGLE)
    return Rates800(tariffs, set(Route.objects.filter(single).values_list("account", flat=True)))


def wats_directions(account: Account, day: date | None = None, rates: Rates800 | None = None) -> list[str]:
    """Those in which an intrastate tariff on its bills has an 800 rate. Give `rates` if they are read already."""
    if rates is None:
        rates = read_800_rates()
    companies = [account.company]
    if account.pk in rates.single_bills:
        companies = list(Company.objects.prefetch_related("versions"))
    tariffs = {company.on(day or date.min).intrastate_tariff.lower() for company in companies}
    directions = {direction for tariff, direction in rates.tariffs if tariff in tariffs}
    return [direction for direction in Direction.values if directions & {direction, ""}]


def is_wats_used() -> bool:
    return any(model.objects.filter(factor=Factor.WATS).exists() for model in (Report, Ruling))
