"""Prices groups of minutes, one line for each jurisdiction and element."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from billing.rating.basis import TrunkPath
from billing.rating.groups import UsageGroup
from billing.rating.missing import Missing, MissingPartnerPercentage, MissingRate
from billing.rating.shares import OWN, UNSHARED, Portion, Provider, Share, Sharing, sharing_of
from billing.rating.terms import Tariffs
from billing.rating.transport import MissingSetup, Network, RouteFacts, Segment, TransportPath
from billing.rating.wats import AT_800_RATE, CommonLineShare, common_line_shares
from common.money import to_cents
from tariffs.elements import UsageElement as Element
from tariffs.rate_book import DatedRate, RateBook
from tariffs.terms import Direction

ONE = Decimal(1)
PER_HUNDRED = Decimal("0.01")


@dataclass(frozen=True)
class UsageLine:
    group: UsageGroup
    rated_as: str
    element: str
    # Minutes, or for a toll-free query the count of calls.
    quantity: Decimal
    multiplier: Decimal
    rate: DatedRate
    tariff: str
    segment: Segment | None
    provider: Provider = OWN
    # The part of the quantity that is charged.
    portion: Portion = UNSHARED
    working: str = ""

    @property
    def cents(self) -> int:
        return to_cents(self.quantity, self.portion.fraction, self.multiplier, self.rate.rate)


@dataclass(frozen=True)
class _Charge:
    element: str
    multiplier: Decimal = ONE
    # A missing rate for an essential element holds the bill. For any other, it means no charge.
    essential: bool = False
    segment: Segment | None = None
    provider: Provider = OWN
    portion: Portion = UNSHARED
    working: str = ""


def price_usage(
    groups: Sequence[UsageGroup],
    tariffs: Tariffs,
    network: Network,
    routes: Mapping[str, RouteFacts],
    *,
    own_only: bool = False,
) -> list[UsageLine]:
    """Raises a MissingSetup that names everything missing, not just the first thing.

    `own_only` leaves out what partners charge on a single meet-point bill, which is not revenue.
    """
    pricer = _Pricer(tariffs, network, routes, own_only=own_only)
    lines: list[UsageLine] = []
    for group in groups:
        lines += pricer.lines(group)
    if pricer.missing:
        raise MissingSetup(*pricer.missing.values())
    return lines


class _Pricer:
    def __init__(
        self, tariffs: Tariffs, network: Network, routes: Mapping[str, RouteFacts], *, own_only: bool
    ) -> None:
        self.tariffs = tariffs
        self.network = network
        self.routes = routes
        self.own_only = own_only
        # Keyed by what is missing, so that each thing is named once.
        self.missing: dict[object, Missing] = {}

    def lines(self, group: UsageGroup) -> Iterator[UsageLine]:
        group_minutes = group.minutes
        queries = group.queries
        if not any(group_minutes.values()) and not any(queries.values()):
            return
        sharing = self._sharing(group)
        end_office = sharing.end_office if self._is_wanted(sharing.end_office) else None
        for rated_as, minutes in group_minutes.items():
            if minutes:
                if end_office:
                    book = self._book(
                        group, rated_as, _Charge(Element.CARRIER_COMMON_LINE, provider=end_office)
                    )
                    common_line = common_line_shares(group, rated_as, book)
                    for charge in _end_office_charges(sharing.path, end_office, common_line):
                        yield from self._line(group, rated_as, charge, minutes)
                for share in sharing.shares:
                    for charge in self._transport_charges(group, rated_as, share):
                        yield from self._line(group, rated_as, charge, minutes)
            if queries[rated_as] and end_office:
                charge = _Charge(Element.TOLL_FREE_QUERY, provider=end_office)
                yield from self._line(group, rated_as, charge, queries[rated_as])

    def _is_wanted(self, provider: Provider | None) -> bool:
        return provider is not None and not (self.own_only and provider.partner)

    def _sharing(self, group: UsageGroup) -> Sharing:
        day = group.stretch.first_day
        way = TrunkPath(group.trunk_group, group.end_office, group.direction)
        try:
            return sharing_of(self.network, self.routes, way, day)
        except MissingSetup as error:
            # Queries bear no transport, so only minutes need the route's offices.
            if any(group.minutes.values()):
                self.missing[str(error)] = error.rows[0]
        route = self.routes[group.trunk_group].on(day)
        path = TransportPath((), 0, tandem_switching=False, common_line=True)
        return Sharing(route, path, None if route.billed_by_partner else OWN, ())

    def _transport_charges(self, group: UsageGroup, rated_as: str, share: Share) -> Iterator[_Charge]:
        path = share.path
        if not self._is_wanted(share.provider) or not (path.segments or path.tandem_switching):
            return
        charge = partial(_Charge, essential=True, provider=share.provider, portion=share.portion)
        may_be_joint = group.toll_free and group.direction == Direction.ORIGINATING
        if may_be_joint and self._rate(group, rated_as, charge(Element.JOINT_TANDEM_TRANSPORT)):
            yield charge(Element.JOINT_TANDEM_TRANSPORT)
            return
        for segment in path.segments:
            if segment.percent is None:
                self._note_missing_percentage(share, segment)
            multiplier = segment.miles * (segment.percent or Decimal(0)) / 100
            yield charge(Element.TANDEM_SWITCHED_FACILITY, multiplier, segment=segment)
        if path.terminations:
            yield charge(Element.TANDEM_SWITCHED_TERMINATION, Decimal(path.terminations))
        if path.tandem_switching:
            yield charge(Element.TANDEM_SWITCHING)

    def _note_missing_percentage(self, share: Share, segment: Segment) -> None:
        missing = self.network.missing_percentage(segment)
        if partner := share.provider.partner:
            self.missing[partner.id, segment.name] = MissingPartnerPercentage(
                share.route.id, share.route.trunk_group, replace(missing, ocn=partner.ocn)
            )
        else:
            self.missing[segment.name] = missing

    def _line(
        self, group: UsageGroup, rated_as: str, charge: _Charge, quantity: Decimal
    ) -> Iterator[UsageLine]:
        element = str(charge.element)
        tariff = self._book(group, rated_as, charge).tariff
        rate = self._rate(group, rated_as, charge)
        if rate and rate.rate:
            yield UsageLine(
                group,
                rated_as,
                element,
                quantity,
                charge.multiplier,
                rate,
                tariff,
                charge.segment,
                charge.provider,
                charge.portion,
                charge.working,
            )
        elif rate is None and charge.essential:
            self.missing.setdefault(
                (tariff, element, group.direction),
                MissingRate(tariff, element, group.stretch.first_day, group.direction),
            )

    def _book(self, group: UsageGroup, rated_as: str, charge: _Charge) -> RateBook:
        partner = charge.provider.partner
        tariffs = self.tariffs.partners[partner.id] if partner else self.tariffs
        return tariffs.on(group.stretch.first_day).book(rated_as)

    def _rate(self, group: UsageGroup, rated_as: str, charge: _Charge) -> DatedRate | None:
        toll_free = group.toll_free or charge.working == AT_800_RATE
        return self._book(group, rated_as, charge).find(
            charge.element, group.stretch.first_day, direction=group.direction, toll_free=toll_free
        )


def _end_office_charges(
    path: TransportPath, provider: Provider, common_line: list[CommonLineShare]
) -> Iterator[_Charge]:
    charge = partial(_Charge, provider=provider)
    if path.common_line:
        for part in common_line:
            yield charge(Element.CARRIER_COMMON_LINE, part.share, working=part.working)
    yield charge(Element.LOCAL_SWITCHING, essential=True)
    yield charge(Element.TRANSITIONAL_END_OFFICE)
    yield charge(Element.RESIDUAL_INTERCONNECTION)
    yield charge(Element.INFORMATION_SURCHARGE, PER_HUNDRED)
