"""What a period was first billed on. A correction keeps these, and takes everything else as it now is."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from common.stored_shapes import StoredShape
from factors.history import FactorHistory, Figure
from factors.in_force import Factors, factors_for
from tariffs.rate_book import RateBook
from tariffs.terms import RatedAs


@dataclass(frozen=True)
class Terms(StoredShape):
    reports: Mapping[str, Figure]
    default_piu: int
    pvu_method: str
    voip_directions: tuple[str, ...]
    minute_rounding: str
    # The days whose monthly charges the bill carries.
    service_spans: tuple[tuple[date, date], ...] = ()

    def factors(self, direction: str, day: date, history: FactorHistory) -> Factors:
        return factors_for(
            direction,
            {**self.reports, **history.ruled_on(day)},
            default_piu=self.default_piu,
            method=self.pvu_method if direction in self.voip_directions else "",
        )


@dataclass(frozen=True)
class Tariffs:
    intrastate: RateBook
    interstate: RateBook

    def book(self, rated_as: str) -> RateBook:
        return self.intrastate if rated_as == RatedAs.INTRASTATE else self.interstate
