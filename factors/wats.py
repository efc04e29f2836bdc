"""Who may file the WATS factor: the percent of intrastate minutes that take the 800 common line rate."""

from collections.abc import Collection
from datetime import date

from customers.models import Account
from factors.models import Report, Ruling
from factors.terms import Factor
from tariffs.elements import UsageElement
from tariffs.models import Rate
from tariffs.rate_book import TOLL_FREE
from tariffs.terms import Direction

# A tariff's name in lower case, and a direction. An empty direction is both.
Rates800 = Collection[tuple[str, str]]


def read_800_rates() -> Rates800:
    rates = Rate.objects.filter(element=UsageElement.CARRIER_COMMON_LINE, traffic=TOLL_FREE)
    return {(tariff.lower(), direction) for tariff, direction in rates.values_list("tariff", "direction")}


def wats_directions(account: Account, day: date | None = None, rates: Rates800 | None = None) -> list[str]:
    """Those in which the company's intrastate tariff has an 800 rate. Give `rates` if they are read already."""
    if rates is None:
        rates = read_800_rates()
    tariff = account.company.on(day or date.min).intrastate_tariff.lower()
    return [
        direction for direction in Direction.values if (tariff, direction) in rates or (tariff, "") in rates
    ]


def is_wats_used() -> bool:
    return any(model.objects.filter(factor=Factor.WATS).exists() for model in (Report, Ruling))
