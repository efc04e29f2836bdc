"""Which rate is in force."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.dates import format_date
from tariffs.elements import UsageElement

TOLL_FREE = "toll_free"


@dataclass(frozen=True)
class DatedRate:
    element: str
    effective: date
    rate: Decimal
    direction: str = ""
    traffic: str = ""
    source: str = ""
    from_quantity: int = 1

    def cited(self, tariff: str) -> str:
        return f"{self.source or tariff}, effective {format_date(self.effective)}"


class RateBook:
    """One tariff's rates."""

    def __init__(self, tariff: str, rates: Iterable[DatedRate]) -> None:
        self.tariff = tariff
        # Best first: a toll-free row or the highest volume tier, then the latest, then the one that names a direction.
        self.rates = sorted(
            rates,
            key=lambda rate: (rate.traffic, rate.from_quantity, rate.effective, rate.direction, rate.element),
            reverse=True,
        )
        self._by_element: dict[str, list[DatedRate]] = defaultdict(list)
        for rate in self.rates:
            self._by_element[rate.element].append(rate)

    def find(
        self, element: str, day: date, *, direction: str = "", toll_free: bool = False, quantity: int = 1
    ) -> DatedRate | None:
        for rate in self._by_element.get(element, ()):
            fits_traffic = rate.direction in ("", direction) and (toll_free or not rate.traffic)
            if fits_traffic and rate.from_quantity <= quantity and rate.effective <= day:
                return rate
        return None

    def usage_rates(self) -> list[DatedRate]:
        elements = set(UsageElement.values)
        return [rate for rate in self.rates if rate.element in elements]
