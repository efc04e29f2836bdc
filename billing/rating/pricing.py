"""Prices groups of minutes, one line for each jurisdiction and element."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from billing.rating.groups import UsageGroup
from billing.rating.missing import Missing, MissingRate
from billing.rating.terms import Tariffs
from billing.rating.transport import MissingSetup, Network, RouteFacts, Segment, TransportPath
from billing.rating.wats import AT_800_RATE, common_line_shares
from common.money import to_cents
from tariffs.elements import UsageElement as Element
from tariffs.rate_book import DatedRate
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
    working: str = ""

    @property
    def cents(self) -> int:
        return to_cents(self.quantity, self.multiplier, self.rate.rate)


@dataclass(frozen=True)
class _Charge:
    element: str
    multiplier: Decimal = ONE
    # A missing rate for an essential element holds the bill. For any other, it means no charge.
    essential: bool = False
    segment: Segment | None = None
    working: str = ""


def price_usage(
    groups: Sequence[UsageGroup], tariffs: Tariffs, network: Network, routes: Mapping[str, RouteFacts]
) -> list[UsageLine]:
    """Raises a MissingSetup that names everything missing, not just the first thing."""
    pricer = _Pricer(tariffs, network, routes)
    lines: list[UsageLine] = []
    for group in groups:
        lines += pricer.lines(group)
    if pricer.missing:
        raise MissingSetup(*pricer.missing.values())
    return lines


class _Pricer:
    def __init__(self, tariffs: Tariffs, network: Network, routes: Mapping[str, RouteFacts]) -> None:
        self.tariffs = tariffs
        self.network = network
        self.routes = routes
        # Keyed by what is missing, so that each thing is named once.
        self.missing: dict[object, Missing] = {}

    def lines(self, group: UsageGroup) -> Iterator[UsageLine]:
        queries = group.queries
        for rated_as, minutes in group.minutes.items():
            if minutes:
                for charge in self._charges(group, rated_as):
                    yield from self._line(group, rated_as, charge, minutes)
            if queries[rated_as]:
                yield from self._line(group, rated_as, _Charge(Element.TOLL_FREE_QUERY), queries[rated_as])

    def _charges(self, group: UsageGroup, rated_as: str) -> Iterator[_Charge]:
        day = group.stretch.first_day
        try:
            path = self.network.on(day).path(
                self.routes[group.trunk_group].on(day), group.end_office, group.direction
            )
        except MissingSetup as error:
            self.missing[str(error)] = error.rows[0]
            path = TransportPath((), 0, tandem_switching=False, common_line=True)
        if path.common_line:
            for part in common_line_shares(group, rated_as, self.tariffs):
                yield _Charge(Element.CARRIER_COMMON_LINE, part.share, working=part.working)
        yield _Charge(Element.LOCAL_SWITCHING, essential=True)
        yield _Charge(Element.TRANSITIONAL_END_OFFICE)
        yield _Charge(Element.RESIDUAL_INTERCONNECTION)
        yield _Charge(Element.INFORMATION_SURCHARGE, PER_HUNDRED)
        if not path.segments and not path.tandem_switching:
            return
        may_be_joint = group.toll_free and group.direction == Direction.ORIGINATING
        if may_be_joint and self._rate(group, rated_as, Element.JOINT_TANDEM_TRANSPORT):
            yield _Charge(Element.JOINT_TANDEM_TRANSPORT)
            return
        for segment in path.segments:
            if segment.percent is None:
                self.missing[segment.name] = self.network.missing_percentage(segment)
            multiplier = segment.miles * (segment.percent or Decimal(0)) / 100
            yield _Charge(Element.TANDEM_SWITCHED_FACILITY, multiplier, essential=True, segment=segment)
        if path.terminations:
            yield _Charge(Element.TANDEM_SWITCHED_TERMINATION, Decimal(path.terminations), essential=True)
        if path.tandem_switching:
            yield _Charge(Element.TANDEM_SWITCHING, essential=True)

    def _line(
        self, group: UsageGroup, rated_as: str, charge: _Charge, quantity: Decimal
    ) -> Iterator[UsageLine]:
        element = str(charge.element)
        tariff = self.tariffs.on(group.stretch.first_day).book(rated_as).tariff
        traffic = replace(group, toll_free=True) if charge.working == AT_800_RATE else group
        rate = self._rate(traffic, rated_as, element)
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
                charge.working,
            )
        elif rate is None and charge.essential:
            self.missing.setdefault(
                (tariff, element, group.direction),
                MissingRate(tariff, element, group.stretch.first_day, group.direction),
            )

    def _rate(self, group: UsageGroup, rated_as: str, element: str) -> DatedRate | None:
        book = self.tariffs.on(group.stretch.first_day).book(rated_as)
        return book.find(
            element, group.stretch.first_day, direction=group.direction, toll_free=group.toll_free
        )
