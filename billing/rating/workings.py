"""The seconds, factors and miles behind a rating's lines, as they are stored with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.models import BillLine
from billing.rating.basis import TrunkPath
from billing.rating.data_calls import DataWorkings
from billing.rating.groups import UsageGroup
from billing.rating.minutes import MinuteSum
from billing.rating.stretches import Stretch
from billing.rating.transport import OfficeLocation
from common.stored_shapes import StoredFields, StoredShape
from customers.models import Route
from factors.history import Figure
from factors.in_force import NOT_REPORTED, Factors

# A stretch's first day, an end office, a trunk group, a direction and whether the calls are toll-free.
GroupKey = tuple[str, str, str, str, bool]


@dataclass(frozen=True)
class StretchFactors(StoredFields):
    first_day: date
    last_day: date
    direction: str
    piu: Figure
    pvuc: Figure
    pvut: Figure
    method: str
    pvu: Decimal
    pvu_working: str
    # Set where a trunk group has a PIU of its own.
    trunk_group: str = field(default="", kw_only=True)
    wats: Figure = field(default=NOT_REPORTED, kw_only=True)

    @classmethod
    def of(cls, stretch: Stretch, factors: Factors, trunk_group: str = "") -> "StretchFactors":
        return cls(
            first_day=stretch.first_day,
            last_day=stretch.last_day,
            direction=factors.direction,
            piu=factors.piu,
            pvuc=factors.pvuc,
            pvut=factors.pvut,
            method=factors.method,
            pvu=factors.pvu,
            pvu_working=factors.pvu_working,
            trunk_group=trunk_group,
            wats=factors.wats,
        )

    @property
    def factors(self) -> Factors:
        return Factors(
            self.direction, self.piu, self.pvuc, self.pvut, self.method, self.pvu, self.pvu_working, self.wats
        )


@dataclass(frozen=True)
class GroupWorkings(StoredFields):
    first_day: date
    last_day: date
    end_office: str
    trunk_group: str
    direction: str
    toll_free: bool
    sums: tuple[MinuteSum, ...]
    # By what they are rated as.
    minutes: dict[str, Decimal]

    @classmethod
    def of(cls, group: UsageGroup) -> "GroupWorkings":
        return cls(
            first_day=group.stretch.first_day,
            last_day=group.stretch.last_day,
            end_office=group.end_office,
            trunk_group=group.trunk_group,
            direction=group.direction,
            toll_free=group.toll_free,
            sums=group.sums,
            minutes=group.minutes,
        )


@dataclass(frozen=True)
class SegmentWorkings(StoredFields):
    name: str
    start: OfficeLocation
    end: OfficeLocation
    miles: int
    percent: Decimal | None
    owned_ends: int


@dataclass(frozen=True)
class ShareWorkings(StoredFields):
    """The transport that one company charges on one route."""

    transport: str
    segments: list[SegmentWorkings]
    terminations: int
    tandem_switching: bool
    # Only on a single bill. The id and the name are only a partner's.
    ocn: str = ""
    partner_id: int | None = None
    partner_name: str = ""
    # Only where the minutes are shared among routes: this route, its part as a fraction, and the reason.
    trunk_group: str = ""
    numerator: int = 1
    denominator: int = 1
    words: str = ""
    meet_point: str = Route.MeetPoint.MULTIPLE.value
    wats_office: str = ""

    @property
    def fraction(self) -> Fraction:
        return Fraction(self.numerator, self.denominator)

    @property
    def kind(self) -> str:
        return transport_in_words(self.transport)


@dataclass(frozen=True)
class PathWorkings(StoredFields):
    trunk_group: str
    end_office: str
    office_name: str
    direction: str
    route: int
    transport: str
    segments: list[SegmentWorkings]
    terminations: int
    tandem_switching: bool
    # Set where it replaces another path during the period.
    first_day: date | None = None
    meet_point: str = Route.MeetPoint.MULTIPLE.value
    billed_by_partner: bool = False
    wats_office: str = ""
    # The name of the partner that owns the end office, on a single bill.
    end_office_partner: str = ""
    # Empty if the minutes bear only the company's own transport on this route, which is given above.
    shares: list[ShareWorkings] = field(default_factory=list)

    @property
    def is_meet_point(self) -> bool:
        if self.meet_point != Route.MeetPoint.MULTIPLE:
            return True
        return any(segment.owned_ends < 2 for segment in self.all_segments)

    @property
    def all_segments(self) -> list[SegmentWorkings]:
        if not self.shares:
            return self.segments
        return [segment for share in self.shares for segment in share.segments]

    def partner_name(self, line: BillLine) -> str:
        return (self.share_of(line).partner_name or self.end_office_partner) if line.partner_id else ""

    def share_of(self, line: BillLine) -> ShareWorkings:
        """For one of the end office's elements, only the share's fraction means anything."""
        for share in self.shares:
            if (share.partner_id, share.trunk_group) == (line.partner_id, line.transport_trunk_group):
                return share
        return ShareWorkings(
            self.transport,
            self.segments,
            self.terminations,
            self.tandem_switching,
            meet_point=self.meet_point,
            wats_office=self.wats_office,
        )

    @property
    def way(self) -> TrunkPath:
        return TrunkPath(self.trunk_group, self.end_office, self.direction)


@dataclass(frozen=True)
class RecalculatedLine(StoredFields):
    """A line that a corrected period would now carry. Its fields are those of `BillLine`."""

    kind: str
    period: date
    amount_cents: int
    charge_key: str = ""
    description: str = ""
    first_day: date | None = None
    last_day: date | None = None
    end_office: str = ""
    trunk_group: str = ""
    direction: str = ""
    toll_free: bool = False
    rated_as: str = ""
    element: str = ""
    circuit: str = ""
    segment: str = ""
    quantity: Decimal | None = None
    multiplier: Decimal | None = None
    rate: Decimal | None = None
    rate_source: str = ""
    working: str = ""
    ocn: str = ""
    partner_id: int | None = None
    transport_trunk_group: str = ""

    @classmethod
    def of(cls, line: BillLine) -> "RecalculatedLine":
        return cls(**{name: getattr(line, name) for name in cls.__dataclass_fields__})

    def as_bill_line(self) -> BillLine:
        return BillLine(**vars(self))


@dataclass(frozen=True)
class Workings(StoredShape):
    factors: list[StretchFactors]
    groups: list[GroupWorkings]
    paths: list[PathWorkings]
    # Only on a correction, whose own lines show just the differences.
    lines: list[RecalculatedLine] = field(default_factory=list)
    # Release 1.0 left it to the terms of the period's own bill.
    minute_rounding: str = ""
    # The flat-rated elements that were not switched access, so that no factor split them.
    unsplit_elements: list[str] = field(default_factory=list)
    data: DataWorkings | None = None


def group_key(line: BillLine | GroupWorkings) -> GroupKey:
    return str(line.first_day), line.end_office, line.trunk_group, line.direction, line.toll_free


def groups_in(workings: Workings | Mapping[str, Any]) -> dict[GroupKey, UsageGroup]:
    workings = Workings.from_json(workings)
    factors = {(row.first_day, row.direction, row.trunk_group): row.factors for row in workings.factors}
    groups = {}
    for row in workings.groups:
        own_factors = factors.get((row.first_day, row.direction, row.trunk_group))
        groups[group_key(row)] = UsageGroup(
            stretch=Stretch(row.first_day, row.last_day),
            end_office=row.end_office,
            trunk_group=row.trunk_group,
            direction=row.direction,
            toll_free=row.toll_free,
            sums=row.sums,
            factors=own_factors or factors[row.first_day, row.direction, ""],
        )
    return groups


def path_of(workings: Workings | Mapping[str, Any], line: BillLine) -> PathWorkings:
    way = TrunkPath(line.trunk_group, line.end_office, line.direction)
    paths = [path for path in Workings.from_json(workings).paths if path.way == way]
    begun = [path for path in paths if (path.first_day or date.min) <= (line.first_day or date.min)]
    return begun[-1]


def transport_in_words(transport: str) -> str:
    """For the middle of a sentence, where only a Feature Group keeps its capitals."""
    label = str(Route.Transport(transport).label)
    return label if transport == Route.Transport.FGA else label.lower()
