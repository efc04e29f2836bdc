"""The setup and factors that a period was rated on, kept so that a later difference can be split by cause.

Only what could bear on the period is kept. Whatever is not kept is taken as it is today, so a late call on a
new trunk group is a matter of calls alone.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from billing.bills.inputs import Inputs
from billing.bills.rated_inventory import RatedInventory
from billing.periods import Period
from billing.rating.assumed import AssumedPeriod
from billing.rating.basis import TrunkPath
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import Network, OfficeLocation, RouteFacts
from common.stored_shapes import StoredShape
from factors.history import FactorHistory, RulingFacts
from tariffs.rate_book import DatedRate, RateBook


@dataclass(frozen=True)
class RatedRoute:
    first_day: date
    trunk_group: str
    transport: str
    serving_wire_center: str | None
    first_switch: str | None
    no_originating_common_line: bool


@dataclass(frozen=True)
class RatedOffice:
    clli: str
    is_own: bool
    v: int
    h: int
    host: str | None


@dataclass(frozen=True)
class RatedPercentage:
    ends: list[str]
    percent: Decimal


@dataclass(frozen=True)
class RatedNetwork:
    first_day: date
    offices: list[RatedOffice]
    percentages: list[RatedPercentage]
    # The offices that had become the company's by then, having been another's at first.
    acquired: list[str]


@dataclass(frozen=True)
class RatedTariff:
    name: str
    rates: list[DatedRate]


@dataclass(frozen=True)
class RatedTariffs:
    first_day: date
    intrastate: RatedTariff
    interstate: RatedTariff


@dataclass(frozen=True)
class RatedRuling:
    id: int
    factor: str
    direction: str
    percent: int | None
    first_day: date
    last_day: date
    reason: str
    recorded: date
    facilities_from: date | None


@dataclass(frozen=True)
class RatedInputs(StoredShape):
    """Each dated list is oldest first, and starts from `date.min`."""

    terms: Terms
    routes: list[RatedRoute]
    networks: list[RatedNetwork]
    tariffs: list[RatedTariffs]
    rulings: list[RatedRuling]
    inventory: RatedInventory
    assumed: AssumedPeriod = field(default_factory=AssumedPeriod)

    @classmethod
    def of(cls, inputs: Inputs, period: Period, terms: Terms, ways: list[TrunkPath]) -> "RatedInputs":
        last_day = terms.last_day_billed(period)
        routes = _rated_routes(inputs, ways, last_day)
        inventory = RatedInventory.of(inputs, period)
        cllis = {way.end_office for way in ways} | inventory.cllis
        for route in routes:
            cllis |= {clli for clli in (route.serving_wire_center, route.first_switch) if clli}
        return cls(
            terms=terms,
            routes=routes,
            networks=_rated_networks(inputs.network, cllis, last_day),
            tariffs=_rated_tariffs(inputs, period, last_day),
            rulings=_rated_rulings(inputs.history, last_day),
            inventory=inventory,
            assumed=inputs.assumed_in(period),
        )

    def routes_over(self, today: Inputs) -> dict[str, RouteFacts]:
        routes = dict(today.routes)
        for rated in self.routes:
            route = RouteFacts(
                trunk_group=rated.trunk_group,
                transport=rated.transport,
                serving_wire_center=today.clli_today(rated.serving_wire_center),
                first_switch=today.clli_today(rated.first_switch),
                no_originating_common_line=rated.no_originating_common_line,
                id=routes[rated.trunk_group].id if rated.trunk_group in routes else 0,
            )
            if rated.first_day == date.min:
                routes[rated.trunk_group] = route
            else:
                first = routes[rated.trunk_group]
                routes[rated.trunk_group] = replace(first, changes=(*first.changes, (rated.first_day, route)))
        return routes

    def network_over(self, today: Inputs) -> Network:
        days = today.network.change_days() | {network.first_day for network in self.networks[1:]}
        changes = tuple((day, self._network_on(day, today)) for day in sorted(days))
        return replace(self._network_on(date.min, today), changes=changes)

    def _network_on(self, day: date, today: Inputs) -> Network:
        rated = self._rated_network_on(day)
        network = today.network.on(day)
        offices = dict(network.offices)
        for office in rated.offices:
            clli = today.clli_today(office.clli)
            offices[clli] = OfficeLocation(
                clli=clli,
                name=offices[clli].name if clli in offices else clli,
                ocn=network.ocn if office.is_own else "",
                v=office.v,
                h=office.h,
                host=today.clli_today(office.host),
            )
        percentages = dict(network.percentages)
        for row in rated.percentages:
            percentages[frozenset(today.clli_today(clli) for clli in row.ends)] = row.percent
        return Network(network.ocn, offices, percentages)

    def has_changed_hands(self, clli: str, day: date, today: Inputs) -> bool:
        """Whether the office was the company's on that day when this was rated and is not today, or the reverse."""
        rated = self._rated_network_on(day)
        is_own = today.network.on(day).owns(clli)
        for office in rated.offices:
            if today.clli_today(office.clli) == clli:
                return office.is_own != is_own
        was_acquired = clli in map(today.clli_today, rated.acquired)
        return is_own and not today.network.owns(clli) and not was_acquired

    def _rated_network_on(self, day: date) -> RatedNetwork:
        return [network for network in self.networks if network.first_day <= day][-1]

    def as_tariffs(self, *, filled_from: Tariffs | None = None) -> Tariffs:
        """`filled_from` supplies the rates that these lacked, for minutes that needed none before."""
        versions = []
        for rated in self.tariffs:
            intrastate = RateBook(rated.intrastate.name, rated.intrastate.rates)
            interstate = RateBook(rated.interstate.name, rated.interstate.rates)
            if filled_from:
                intrastate = _filled(intrastate, filled_from.on(rated.first_day).intrastate)
                interstate = _filled(interstate, filled_from.on(rated.first_day).interstate)
            versions.append((rated.first_day, Tariffs(intrastate, interstate)))
        (_, first), *changes = versions
        return replace(first, changes=tuple(changes))

    def as_history(self) -> FactorHistory:
        """The rulings alone. The reports that a period is rated on are in its terms."""
        return FactorHistory([], [RulingFacts(**vars(ruling)) for ruling in self.rulings], window_days=0)


def _rated_routes(inputs: Inputs, ways: list[TrunkPath], last_day: date) -> list[RatedRoute]:
    rated = []
    for trunk_group in sorted({way.trunk_group for way in ways}):
        for first_day, route in inputs.routes[trunk_group].versions_through(last_day):
            rated.append(
                RatedRoute(
                    first_day=first_day,
                    trunk_group=trunk_group,
                    transport=route.transport,
                    serving_wire_center=route.serving_wire_center,
                    first_switch=route.first_switch,
                    no_originating_common_line=route.no_originating_common_line,
                )
            )
    return rated


def _rated_networks(first: Network, cllis: set[str], last_day: date) -> list[RatedNetwork]:
    versions = first.versions_through(last_day)
    with_hosts = set(cllis)
    for _, network in versions:
        with_hosts |= {network.offices[clli].host or clli for clli in cllis}

    rated: list[RatedNetwork] = []
    for first_day, network in versions:
        offices = []
        for clli in sorted(with_hosts):
            office = network.offices[clli]
            offices.append(RatedOffice(clli, network.owns(clli), office.v, office.h, office.host))
        percentages = [
            RatedPercentage(sorted(ends), percent)
            for ends, percent in network.percentages.items()
            if ends <= with_hosts
        ]
        acquired = sorted(clli for clli in network.offices if network.owns(clli) and not first.owns(clli))
        version = RatedNetwork(first_day, offices, percentages, acquired)
        if not rated or replace(rated[-1], first_day=first_day) != version:
            rated.append(version)
    return rated


def _rated_tariffs(inputs: Inputs, period: Period, last_day: date) -> list[RatedTariffs]:
    flat_elements = [item.charge for item in inputs.inventory.items]
    for circuit in inputs.inventory.circuits:
        flat_elements += [circuit.service, circuit.kind.installation_element]

    def rated(book: RateBook) -> RatedTariff:
        flat_rates = [rate for rate in book.rates if rate.element.startswith(tuple(flat_elements))]
        rates = _usage_rates_during(book, period) + [
            rate for rate in flat_rates if rate.effective <= last_day
        ]
        return RatedTariff(book.tariff, rates)

    return [
        RatedTariffs(first_day, rated(tariffs.intrastate), rated(tariffs.interstate))
        for first_day, tariffs in inputs.tariffs.versions_through(last_day)
    ]


def _usage_rates_during(book: RateBook, period: Period) -> list[DatedRate]:
    rates = []
    complete = set()
    # A book lists the latest rates first.
    for rate in book.usage_rates():
        series = (rate.element, rate.direction, rate.traffic)
        if rate.effective <= period.bill_date and series not in complete:
            rates.append(rate)
            if rate.effective <= period.first_day:
                complete.add(series)
    return rates


def _rated_rulings(history: FactorHistory, last_day: date) -> list[RatedRuling]:
    rated = []
    for span in history.spans:
        ruling = span.ruling
        if ruling.first_day <= last_day:
            rated.append(
                RatedRuling(
                    id=ruling.id,
                    factor=ruling.factor,
                    direction=ruling.direction,
                    percent=ruling.percent,
                    first_day=ruling.first_day,
                    last_day=min(span.last_day, last_day),
                    reason=ruling.reason,
                    recorded=ruling.recorded,
                    facilities_from=ruling.facilities_from,
                )
            )
    return rated


def _filled(book: RateBook, today: RateBook) -> RateBook:
    added = [rate for rate in today.rates if not book.find(rate.element, date.max, direction=rate.direction)]
    return RateBook(book.tariff, book.rates + added)
