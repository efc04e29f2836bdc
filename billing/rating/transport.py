"""The miles, terminations and tandem switching that a route bears on its way to an end office."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from common.errors import Refusal
from customers.models import Route
from tariffs.mileage import airline_miles

Transport = Route.Transport
WHOLE = Decimal(100)


class MissingSetup(Refusal):
    """Setup that some charge needs is missing. Each cause says what to add."""


@contextmanager
def collect_missing_setup(gaps: list[str]) -> Iterator[None]:
    """Carries on past a gap, so that staff hear of them all at once."""
    try:
        yield
    except MissingSetup as gap:
        gaps += gap.causes


@dataclass(frozen=True)
class OfficeLocation:
    clli: str
    name: str
    ocn: str
    v: int
    h: int
    host: str | None = None


@dataclass(frozen=True)
class RouteFacts:
    trunk_group: str
    transport: str
    serving_wire_center: str | None = None
    first_switch: str | None = None
    no_originating_common_line: bool = False
    id: int = 0


@dataclass(frozen=True)
class Segment:
    start: OfficeLocation
    end: OfficeLocation
    miles: int
    # None where the billing percentage is missing.
    percent: Decimal | None
    owned_ends: int

    @property
    def name(self) -> str:
        return f"{self.start.clli} to {self.end.clli}"


@dataclass(frozen=True)
class TransportPath:
    # Only segments with miles: the others bear neither facility nor termination.
    segments: tuple[Segment, ...]
    terminations: int
    tandem_switching: bool
    common_line: bool


@dataclass(frozen=True)
class Network:
    """The offices as one company sees them."""

    ocn: str
    offices: Mapping[str, OfficeLocation]
    percentages: Mapping[frozenset[str], Decimal]

    def segment(self, start_clli: str, end_clli: str) -> Segment:
        start, end = self.offices[start_clli], self.offices[end_clli]
        owned_ends = (start.ocn == self.ocn) + (end.ocn == self.ocn)
        percent = WHOLE if owned_ends == 2 else self.percentages.get(frozenset((start_clli, end_clli)))
        return Segment(start, end, airline_miles((start.v, start.h), (end.v, end.h)), percent, owned_ends)

    def percentage_gap(self, segment: Segment) -> str:
        return f"Add OCN {self.ocn}'s billing percentage between {segment.start.clli} and {segment.end.clli}."

    def path(self, route: RouteFacts, end_office: str, direction: str) -> TransportPath:
        host = self.offices[end_office].host or end_office
        originating = direction == "originating"
        tandem = None
        match route.transport:
            case Transport.DIRECT:
                legs = [(host, end_office)]
            case Transport.DIRECT_TO_TANDEM:
                tandem = _named(route, "first_switch")
                legs = [(tandem, host), (host, end_office)]
            case Transport.TANDEM:
                tandem = _named(route, "first_switch")
                legs = [(_named(route, "serving_wire_center"), host), (host, end_office)]
            case Transport.FGA:
                legs = [] if originating else [(_named(route, "first_switch"), end_office)]
            case _:
                legs = [(_named(route, "serving_wire_center"), end_office)]
        segments = tuple(segment for leg in legs if (segment := self.segment(*leg)).miles)
        one_termination = route.transport == Transport.END_TO_END
        return TransportPath(
            segments=segments,
            terminations=len(segments)
            if one_termination
            else sum(segment.owned_ends for segment in segments),
            tandem_switching=tandem is not None and self.offices[tandem].ocn == self.ocn,
            common_line=not (originating and route.no_originating_common_line),
        )


def _named(route: RouteFacts, column: str) -> str:
    if not (clli := getattr(route, column)):
        raise MissingSetup(
            f"Add the {column} of the {route.transport} route on trunk group {route.trunk_group}."
        )
    return clli
