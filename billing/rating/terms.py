"""What a period was first billed on: its factor filings, its settings and its two tariffs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from billing.periods import Period
from billing.rating.changes import Dated
from common.stored_shapes import StoredShape
from customers.billing_settings import BillingSettings
from factors.history import FactorHistory, Figure
from factors.in_force import Factors, factors_for, on_trunk_group
from factors.terms import FACILITY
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
    # The settings before any dated value was applied. Release 1.0 had no dated values, and kept none.
    undated: BillingSettings | None = None
    # False on a period that was billed before statewide volume tiers, FlexData's miles and the free days after
    # a term were priced. It stays without them, since an upgrade re-rates no monthly charge.
    has_full_catalog: bool = False
    # On an account with such miles, the last day of monthly charges that were billed that way.
    billed_without_miles_through: date | None = None

    def may_lack_mile_rate(self, installed: date) -> bool:
        """A circuit that was billed with no mileage is not held for the lack of its rate."""
        return not self.has_full_catalog or installed <= (self.billed_without_miles_through or date.min)

    def last_day_billed(self, period: Period) -> date:
        return max([period.bill_date, *[last_day for _, last_day in self.service_spans]])

    def with_settings(self, settings: BillingSettings) -> "Terms":
        directions = settings.split_directions
        # Facilities are split for VoIP wherever the minutes of either direction are.
        if directions:
            directions = (*directions, FACILITY)
        return replace(
            self,
            default_piu=settings.default_piu,
            pvu_method=settings.pvu_method,
            voip_directions=directions,
            minute_rounding=settings.minute_rounding,
        )

    def factors(self, direction: str, day: date, history: FactorHistory, trunk_group: str = "") -> Factors:
        """An override beats every filing, a trunk group's too."""
        return factors_for(
            direction,
            on_trunk_group(self.reports, trunk_group)
            | history.ruled_on(day, on_facilities=direction == FACILITY),
            default_piu=self.default_piu,
            method=self.pvu_method if direction in self.voip_directions else "",
        )


@dataclass(frozen=True)
class Tariffs(Dated):
    intrastate: RateBook
    interstate: RateBook
    # On the first version, for an account that has a single meet-point bill: other companies' tariffs, by id.
    partners: Mapping[int, "Tariffs"] = field(default_factory=dict, kw_only=True)

    def book(self, rated_as: str) -> RateBook:
        return self.intrastate if rated_as == RatedAs.INTRASTATE else self.interstate

    def usage_rate_values(self, day: date) -> list[object]:
        """For a digest: this version's usage rates that have taken effect by that day."""
        books: list[object] = []
        for book in (self.intrastate, self.interstate):
            rates = [rate for rate in book.usage_rates() if rate.effective <= day]
            books.append(
                [(rate.element, rate.direction, rate.traffic, rate.effective, rate.rate) for rate in rates]
            )
        return books

    def rate_change_days(self, *, usage_only: bool = False) -> set[date]:
        """Each day on which a tariff changes, or a rate takes effect in a tariff that is in force that day."""
        days = self.change_days()
        for _, tariffs in self.versions_through():
            for book in (tariffs.intrastate, tariffs.interstate):
                rates = book.usage_rates() if usage_only else book.rates
                days |= {rate.effective for rate in rates if self.on(rate.effective) is tariffs}
        return days
