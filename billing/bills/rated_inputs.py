"""The setup and factors that a period was rated on, kept so that a later difference can be split by cause.

Only what could bear on the period is kept. Whatever is not kept is taken as it is today, so a late call on a
new trunk group is a matter of calls alone.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any

from billing.bills.data_circuits import as_they_bear_on
from billing.bills.inputs import Inputs
from billing.bills.rated_inventory import RatedInventory
from billing.bills.rated_partners import (
    RatedPartner,
    RatedPercentage,
    partners_over,
    rated_partners,
    rated_percentages,
)
from billing.periods import Period
from billing.rating.assumed import AssumedPeriod
from billing.rating.basis import TrunkPath
from billing.rating.data_calls import DataCircuit
from billing.rating.shares import related_trunk_groups
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import Network, OfficeLocation, RouteFacts
from common.stored_shapes import StoredShape
from customers.models import Route
from factors.history import FactorHistory, RulingFacts
from tariffs.data_usage import DATA_ELEMENTS
from tariffs.rate_book import DatedRate, RateBook


@dataclass(frozen=True)
class RatedRoute:
    first_day: date
    trunk_group: str
    transport: str
    serving_wire_center: str | None
    first_switch: str | None
    no_originating_common_line: bool
    meet_point: str = Route.MeetPoint.MULTIPLE.value
    billed_by_partner: bool = False
    wats_office: str | None = None
    alternate_trunk_group: str = ""
    alternate_percent: Decimal | None = None
    capacity_office: str | None = None
    capacity: int = 0

    @classmethod
    def of(cls, route: RouteFacts, first_day: date) -> "RatedRoute":
        return cls(
            first_day, route.trunk_group, **{name: getattr(route, name) for name in Route.dated_fields}
        )

    @property
    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Route.dated_fields}


@dataclass(frozen=True)
class RatedOffice:
    clli: str
    is_own: bool
    v: int
    h: int
    host: str | None


@dataclass(frozen=True)
class RatedNetwork:
    first_day: date
    offices: list[RatedOffice]
    percentages: list[RatedPercentage]
    # The offices that had become the company's by then, having been another's at first.
    acquired: list[str]
    partners: list[RatedPartner] = field(default_factory=list)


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
    data_circuits: list[DataCircuit] = field(default_factory=list)
    # For a single meet-point bill, by each partner's id.
    partner_tariffs: dict[int, list[RatedTariffs]] = field(default_factory=dict)
    assumed: AssumedPeriod = field(default_factory=AssumedPeriod)

    @classmethod
    def of(cls, inputs: Inputs, period: Period, terms: Terms, ways: list[TrunkPath]) -> "RatedInputs":
        last_day = terms.last_day_billed(period)
        routes = _rated_routes(inputs, ways, last_day)
        inventory = RatedInventory.of(inputs, period)
        cllis = {way.end_office for way in ways} | inventory.cllis
        for route in routes:
            cllis.update(filter(None, (getattr(route, name) for name in Route.office_fields)))
        networks = _rated_networks(inputs.network, cllis, last_day)
        partner_tariffs = {}
        for pk in sorted({partner.id for network in networks for partner in network.partners}):
            partner_tariffs[pk] = _rated_tariffs(inputs.tariffs.partners[pk], [], period, period.bill_date)
        return cls(
            terms=terms,
            routes=routes,
            networks=networks,
            tariffs=_rated_tariffs(inputs.tariffs, _flat_elements(inputs), period, last_day),
            partner_tariffs=partner_tariffs,
            rulings=_rated_rulings(inputs.history, last_day),
            inventory=inventory,
            data_circuits=as_they_bear_on(inputs.data_circuits, period, last_day),
            assumed=inputs.assumed_in(period),
        )

    def routes_over(self, today: Inputs) -> dict[str, RouteFacts]:
        routes = dict(today.routes)
        # A route that has joined those which share an office's minutes had no capacity there before.
        offices = {today.clli_today(rated.capacity_office) for rated in self.routes} - {None}
        for name, route in today.routes.items():
            if any(version.capacity_office in offices for _, version in route.versions_through()):
                changes = tuple((day, replace(version, capacity=0)) for day, version in route.changes)
                routes[name] = replace(route, capacity=0, changes=changes)
        for rated in self.routes:
            values = rated.values
            for name in Route.office_fields:
                values[name] = today.clli_today(values[name])
            route = RouteFacts(
                trunk_group=rated.trunk_group,
                **values,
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
        partners = partners_over(rated.partners, network, today)
        owners = {clli: partners[row.id].ocn for row in rated.partners for clli in row.cllis}
        for office in rated.offices:
            clli = today.clli_today(office.clli)
            other_ocn = offices[clli].ocn if clli in offices and not network.owns(clli) else ""
            offices[clli] = OfficeLocation(
                clli=clli,
                name=offices[clli].name if clli in offices else clli,
                ocn=network.ocn if office.is_own else owners.get(office.clli, other_ocn),
                v=office.v,
                h=office.h,
                host=today.clli_today(office.host),
            )
        percentages = dict(network.percentages)
        for row in rated.percentages:
            percentages[frozenset(today.clli_today(clli) for clli in row.ends)] = row.percent
        return Network(network.ocn, offices, percentages, tuple(partners.values()))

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

    def as_tariffs(self, *, filled_from: Tariffs | None = None, today: Tariffs | None = None) -> Tariffs:
        """`filled_from` supplies the rates that these lacked, for minutes that needed none before.

        `today` supplies the tariffs of partners that had no share before.
        """
        partners = dict(today.partners) if today else {}
        for pk, rated in self.partner_tariffs.items():
            partners[pk] = _as_tariffs(rated, filled_from.partners.get(pk) if filled_from else None)
        return replace(_as_tariffs(self.tariffs, filled_from), partners=partners)

    def as_history(self) -> FactorHistory:
        """The rulings alone. The reports that a period is rated on are in its terms."""
        return FactorHistory([], [RulingFacts(**vars(ruling)) for ruling in self.rulings], window_days=0)


def _as_tariffs(rated_versions: list[RatedTariffs], filled_from: Tariffs | None) -> Tariffs:
    versions = []
    for rated in rated_versions:
        intrastate = RateBook(rated.intrastate.name, rated.intrastate.rates)
        interstate = RateBook(rated.interstate.name, rated.interstate.rates)
        if filled_from:
            intrastate = _filled(intrastate, filled_from.on(rated.first_day).intrastate)
            interstate = _filled(interstate, filled_from.on(rated.first_day).interstate)
        versions.append((rated.first_day, Tariffs(intrastate, interstate)))
    (_, first), *changes = versions
    return replace(first, changes=tuple(changes))


def _rated_routes(inputs: Inputs, ways: list[TrunkPath], last_day: date) -> list[RatedRoute]:
    rated = []
    for trunk_group in sorted(related_trunk_groups(inputs.routes, {way.trunk_group for way in ways})):
        for first_day, route in inputs.routes[trunk_group].versions_through(last_day):
            rated.append(RatedRoute.of(route, first_day))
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
        percentages = rated_percentages(network, with_hosts)
        acquired = sorted(clli for clli in network.offices if network.owns(clli) and not first.owns(clli))
        version = RatedNetwork(first_day, offices, percentages, acquired, rated_partners(network, with_hosts))
        if not rated or replace(rated[-1], first_day=first_day) != version:
            rated.append(version)
    return rated


def _flat_elements(inputs: Inputs) -> list[str]:
    flat_elements = [item.kind.rate_of or item.charge for item in inputs.inventory.items]
    for circuit in inputs.inventory.circuits:
        kind = circuit.kind
        flat_elements += [circuit.service, kind.rates_of or circuit.service, kind.installation_element]
    if inputs.data_circuits:
        flat_elements += DATA_ELEMENTS
    return flat_elements


def _rated_tariffs(
    versions: Tariffs, flat_elements: list[str], period: Period, last_day: date
) -> list[RatedTariffs]:
    def rated(book: RateBook) -> RatedTariff:
        flat_rates = [rate for rate in book.rates if rate.element.startswith(tuple(flat_elements))]
        rates = _usage_rates_during(book, period) + [
            rate for rate in flat_rates if rate.effective <= last_day
        ]
        return RatedTariff(book.tariff, rates)

    return [
        RatedTariffs(first_day, rated(tariffs.intrastate), rated(tariffs.interstate))
        for first_day, tariffs in versions.versions_through(last_day)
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
