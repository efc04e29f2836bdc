"""The miles, terminations and tandem switching that a route bears on its way to an end office."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal

from billing.rating.changes import Dated
from billing.rating.missing import Missing, MissingPercentage, MissingRouteOffice
from common.errors import Refusal
from customers.models import Route
from tariffs.mileage import airline_miles

Transport = Route.Transport
WHOLE = Decimal(100)


class MissingSetup(Refusal):
    """Setup that some charge needs is missing. Each cause says what to add."""

    def __init__(self, *causes: str | Missing) -> None:
        super().__init__(*map(str, causes))
        # The causes that name one row of setup, for a page that offers to add it.
        self.rows = [cause for cause in causes if not isinstance(cause, str)]


@contextmanager
def collect_missing_setup(gaps: list[str]) -> Iterator[None]:
    """Carries on past missing setup, so that staff hear of it all at once."""
    try:
        yield
    except MissingSetup as error:
        gaps += error.causes


@dataclass(frozen=True)
class OfficeLocation:
    clli: str
    name: str
    ocn: str
    v: int
    h: int
    host: str | None = None


@dataclass(frozen=True)
class RouteFacts(Dated):
    trunk_group: str
    transport: str
    serving_wire_center: str | None = None
    first_switch: str | None = None
    no_originating_common_line: bool = False
    id: int = 0
    meet_point: str = Route.MeetPoint.MULTIPLE.value
    billed_by_partner: bool = False
    wats_office: str | None = None
    alternate_trunk_group: str = ""
    alternate_percent: Decimal | None = None
    capacity_office: str | None = None
    capacity: int = 0

    @property
    def tandem(self) -> str | None:
        return self.first_switch if self.transport in (Transport.DIRECT_TO_TANDEM, Transport.TANDEM) else None


@dataclass(frozen=True)
class Partner:
    """Another company, which may have a share of a single meet-point bill."""

    id: int
    ocn: str
    name: str
    percentages: Mapping[frozenset[str], Decimal]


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

    @property
    def charged_values(self) -> tuple[object, ...]:
        """Without its offices' names, which change no charge. Stored digests are made of exactly this."""
        segments = [(segment.miles, segment.percent) for segment in self.segments]
        return segments, self.terminations, self.tandem_switching, self.common_line


@dataclass(frozen=True)
class Network(Dated):
    """The offices as one company sees them."""

    ocn: str
    offices: Mapping[str, OfficeLocation]
    percentages: Mapping[frozenset[str], Decimal]
    # Read only for an account that has a single bill.
    partners: tuple[Partner, ...] = ()

    def owns(self, clli: str) -> bool:
        return clli in self.offices and self.offices[clli].ocn == self.ocn

    def segment(self, start_clli: str, end_clli: str) -> Segment:
        start = self.offices[start_clli]
        end = self.offices[end_clli]
        owned_ends = (start.ocn == self.ocn) + (end.ocn == self.ocn)
        percent = WHOLE if owned_ends == 2 else self.percentages.get(frozenset((start_clli, end_clli)))
        return Segment(start, end, airline_miles((start.v, start.h), (end.v, end.h)), percent, owned_ends)

    def missing_percentage(self, segment: Segment) -> MissingPercentage:
        return MissingPercentage(self.ocn, segment.start.clli, segment.end.clli)

    def percentage_gap(self, segment: Segment) -> str:
        return str(self.missing_percentage(segment))

    def path(self, route: RouteFacts, end_office: str, direction: str) -> TransportPath:
        host = self.offices[end_office].host or end_office
        if route.wats_office:
            host = end_office = route.wats_office
        originating = direction == "originating"
        tandem = None
        match route.transport:
            case Transport.DIRECT:
                legs = [(host, end_office)]
            case Transport.DIRECT_TO_TANDEM:
                tandem = _required_office(route, "first_switch")
                legs = [(tandem, host), (host, end_office)]
            case Transport.TANDEM:
                tandem = _required_office(route, "first_switch")
                legs = [(_required_office(route, "serving_wire_center"), host), (host, end_office)]
            case Transport.FGA:
                start = "serving_wire_center" if route.wats_office else "first_switch"
                legs = [] if originating else [(_required_office(route, start), end_office)]
            case _:
                legs = [(_required_office(route, "serving_wire_center"), end_office)]
        all_segments = [self.segment(start, end) for start, end in legs]
        segments = tuple(segment for segment in all_segments if segment.miles)
        bills_whole_route = route.meet_point == Route.MeetPoint.SINGLE_TARIFF
        if bills_whole_route:
            segments = tuple(replace(segment, percent=WHOLE, owned_ends=2) for segment in segments)
        if route.transport == Transport.END_TO_END:
            terminations = len(segments)
        else:
            terminations = sum(segment.owned_ends for segment in segments)
        return TransportPath(
            segments=segments,
            terminations=terminations,
            tandem_switching=tandem is not None and (bills_whole_route or self.owns(tandem)),
            common_line=not (originating and route.no_originating_common_line),
        )


def _required_office(route: RouteFacts, column: str) -> str:
    clli = getattr(route, column)
    if not clli:
        raise MissingSetup(MissingRouteOffice(route.id, route.trunk_group, route.transport, column))
    return clli
