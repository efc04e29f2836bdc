"""Whose charges a route's minutes bear, and which trunk groups' transport.

Most routes have one share: the company's own transport, on all their minutes. A single meet-point bill adds
one for each partner. Alternate routing and shared capacity put part of the minutes on other routes' transport.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.basis import TrunkPath
from billing.rating.missing import MissingAlternate, MissingPartner
from billing.rating.transport import MissingSetup, Network, Partner, RouteFacts, TransportPath
from common.numbers import format_decimal
from customers.models import Route
from customers.trunk_groups import trunk_key
from tariffs.terms import Direction

MeetPoint = Route.MeetPoint
ALL = Fraction(1)
EXACT_PLACES = 12
SHOWN_PLACES = 6


@dataclass(frozen=True)
class Provider:
    """The company whose tariff prices a charge."""

    # Only on a single bill, whose lines each name it.
    ocn: str = ""
    # None for the company that sends the bill.
    partner: Partner | None = None

    @property
    def partner_id(self) -> int | None:
        return self.partner.id if self.partner else None


@dataclass(frozen=True)
class Portion:
    """The part of the minutes that bears one route's transport."""

    # Empty if the minutes are not shared out.
    trunk_group: str = ""
    fraction: Fraction = ALL
    words: str = ""


OWN = Provider()
UNSHARED = Portion()


@dataclass(frozen=True)
class Share:
    provider: Provider
    portion: Portion
    route: RouteFacts
    path: TransportPath


@dataclass(frozen=True)
class Sharing:
    route: RouteFacts
    # The company's own view of the route on which the calls were recorded.
    path: TransportPath
    # Who charges the end office's elements. None if another company sends the bill.
    end_office: Provider | None
    shares: tuple[Share, ...]

    @property
    def is_plain(self) -> bool:
        is_shared_out = any(share.portion.trunk_group for share in self.shares)
        return self.route.meet_point == MeetPoint.MULTIPLE and len(self.shares) == 1 and not is_shared_out

    @property
    def partner_ids(self) -> list[int]:
        providers = [self.end_office or OWN, *(share.provider for share in self.shares)]
        return sorted({provider.partner.id for provider in providers if provider.partner})

    @property
    def charged_values(self) -> tuple[object, ...]:
        """Stored digests are made of exactly this, so a plain route gives only what it always has."""
        if self.is_plain:
            return self.path.charged_values
        shares = [
            (
                share.provider.partner_id,
                share.portion.trunk_group,
                str(share.portion.fraction),
                share.path.charged_values,
            )
            for share in self.shares
        ]
        end_office = [self.end_office.partner_id] if self.end_office else []
        return str(self.route.meet_point), end_office, self.path.common_line, shares


def sharing_of(network: Network, routes: Mapping[str, RouteFacts], way: TrunkPath, day: date) -> Sharing:
    """Raises MissingSetup."""
    network = network.on(day)
    route = routes[way.trunk_group].on(day)
    shares = []
    for carrying, portion in _portions(network, routes, way, day):
        for provider, path in _paths(network, carrying, way):
            shares.append(Share(provider, portion, carrying, path))
    if route.billed_by_partner:
        # It charges nothing, so it needs none of its offices.
        path = TransportPath((), 0, tandem_switching=False, common_line=False)
    else:
        path = network.path(route, way.end_office, way.direction)
    return Sharing(route, path, _end_office_provider(network, route, way.end_office), tuple(shares))


def shared_minutes(minutes: Decimal, fraction: Fraction) -> Decimal:
    """For show, where the fraction does not come out. The amount is worked out from the fraction itself."""
    if fraction == ALL:
        return minutes
    exact = Fraction(minutes) * fraction
    places = EXACT_PLACES if (exact * 10**EXACT_PLACES).denominator == 1 else SHOWN_PLACES
    return Decimal(format_decimal(Decimal(round(exact * 10**places)).scaleb(-places)))


def related_trunk_groups(routes: Mapping[str, RouteFacts], trunk_groups: set[str]) -> set[str]:
    """With those whose transport their minutes could bear on any day."""
    related = set(trunk_groups)
    offices = {route.capacity_office for route in _versions(routes, related)} - {None}
    if offices:
        related |= {
            route.trunk_group for route in _versions(routes, set(routes)) if route.capacity_office in offices
        }
    alternates = {
        trunk_key(route.alternate_trunk_group)
        for route in _versions(routes, related)
        if route.alternate_trunk_group
    }
    if alternates:
        related |= {name for name in routes if trunk_key(name) in alternates}
    return related


def _versions(routes: Mapping[str, RouteFacts], trunk_groups: set[str]) -> Iterator[RouteFacts]:
    for name in trunk_groups & routes.keys():
        for _, version in routes[name].versions_through():
            yield version


def _portions(
    network: Network, routes: Mapping[str, RouteFacts], way: TrunkPath, day: date
) -> list[tuple[RouteFacts, Portion]]:
    fractions: dict[str, Fraction] = defaultdict(Fraction)
    reasons: dict[str, list[str]] = defaultdict(list)
    for route, by_capacity in _by_capacity(network, routes, way, day):
        for trunk_group, by_routing in _by_alternate_routing(routes, route):
            fractions[trunk_group] += by_capacity.fraction * by_routing.fraction
            reasons[trunk_group].append(" × ".join(filter(None, (by_capacity.words, by_routing.words))))
    if fractions[way.trunk_group] == ALL:
        return [(routes[way.trunk_group].on(day), UNSHARED)]
    return [
        (routes[name].on(day), Portion(name, fraction, " + ".join(reasons[name])))
        for name, fraction in fractions.items()
        if fraction
    ]


def _by_capacity(
    network: Network, routes: Mapping[str, RouteFacts], way: TrunkPath, day: date
) -> list[tuple[RouteFacts, Portion]]:
    recorded = routes[way.trunk_group].on(day)
    office = recorded.capacity_office
    is_at_office = office in (way.end_office, network.offices[way.end_office].host)
    if not (recorded.capacity and is_at_office and way.direction == Direction.TERMINATING):
        return [(recorded, UNSHARED)]
    standing = [routes[name].on(day) for name in sorted(routes)]
    members = [route for route in standing if route.capacity and route.capacity_office == office]
    whole = sum(route.capacity for route in members)
    portions = []
    for route in members:
        words = f"{route.capacity:,} of {whole:,} busy-hour minutes of capacity"
        portions.append((route, Portion(route.trunk_group, Fraction(route.capacity, whole), words)))
    return portions


def _by_alternate_routing(routes: Mapping[str, RouteFacts], route: RouteFacts) -> list[tuple[str, Portion]]:
    if not route.alternate_percent:
        return [(route.trunk_group, UNSHARED)]
    names = [name for name in routes if trunk_key(name) == trunk_key(route.alternate_trunk_group)]
    if not names:
        raise MissingSetup(MissingAlternate(route.id, route.trunk_group, route.alternate_trunk_group))
    portions = []
    for name, percent in (
        (route.trunk_group, 100 - route.alternate_percent),
        (names[0], route.alternate_percent),
    ):
        words = f"{format_decimal(percent)}% by alternate routing"
        portions.append((name, Portion(name, Fraction(percent) / 100, words)))
    return portions


def _end_office_provider(network: Network, route: RouteFacts, end_office: str) -> Provider | None:
    if route.billed_by_partner:
        return None
    if route.meet_point != MeetPoint.SINGLE:
        return OWN
    if network.owns(end_office):
        return Provider(network.ocn)
    partner = _owner(network, route, end_office)
    return Provider(partner.ocn, partner)


def _paths(network: Network, route: RouteFacts, way: TrunkPath) -> Iterator[tuple[Provider, TransportPath]]:
    if route.billed_by_partner:
        return
    own = network.path(route, way.end_office, way.direction)
    if route.meet_point != MeetPoint.SINGLE:
        yield OWN, own
        return
    # Every office that bears a charge needs a company to price it.
    cllis = [office.clli for segment in own.segments for office in (segment.start, segment.end)]
    for clli in [*cllis, *filter(None, [route.tandem])]:
        if not network.owns(clli):
            _owner(network, route, clli)

    yield Provider(network.ocn), _share_of_path(network, route, way)
    for partner in network.partners:
        path = _share_of_path(Network(partner.ocn, network.offices, partner.percentages), route, way)
        if path.segments or path.tandem_switching:
            yield Provider(partner.ocn, partner), path


def _share_of_path(network: Network, route: RouteFacts, way: TrunkPath) -> TransportPath:
    """A company has a part in a segment if it owns an end, or has a billing percentage for it."""
    path = network.path(route, way.end_office, way.direction)
    segments = tuple(segment for segment in path.segments if segment.owned_ends or segment.percent)
    terminations = path.terminations
    if route.transport == Route.Transport.END_TO_END:
        # Its one termination is at the end office (Hollis 2.4.7(B)(2)(c)).
        terminations = sum(network.owns(segment.end.clli) for segment in segments)
    return replace(path, segments=segments, terminations=terminations)


def _owner(network: Network, route: RouteFacts, clli: str) -> Partner:
    ocn = network.offices[clli].ocn
    for partner in network.partners:
        if partner.ocn == ocn:
            return partner
    raise MissingSetup(MissingPartner(route.id, route.trunk_group, clli, ocn))
