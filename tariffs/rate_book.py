"""Which rate is in force."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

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


class RateBook:
    """One tariff's rates."""

    def __init__(self, tariff: str, rates: Iterable[DatedRate]) -> None:
        self.tariff = tariff
        # Best first: a toll-free row, then the latest, then the one that names a direction.
        self.rates = sorted(
            rates, key=lambda r: (r.traffic, r.effective, r.direction, r.element), reverse=True
        )
        self._by_element: dict[str, list[DatedRate]] = defaultdict(list)
        for rate in self.rates:
            self._by_element[rate.element].append(rate)

    def find(
        self, element: str, day: date, *, direction: str = "", toll_free: bool = False
    ) -> DatedRate | None:
        for rate in self._by_element.get(element, ()):
            if (
                rate.effective <= day
                and rate.direction in ("", direction)
                and (toll_free or not rate.traffic)
            ):
                return rate
        return None

    def usage_rates(self) -> list[DatedRate]:
        elements = set(UsageElement.values)
        return [rate for rate in self.rates if rate.element in elements]
