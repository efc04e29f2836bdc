"""A line's arithmetic, from what its bill kept and from nothing that can change later."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from math import sqrt

from billing.documents.invoice import FactorRow, factor_rows
from billing.models import Bill, BillLine, Kind, Rating
from billing.rating.groups import UsageGroup
from billing.rating.minutes import AssumedPiece, MinuteSum, split
from billing.rating.shares import shared_minutes
from billing.rating.terms import Terms
from billing.rating.workings import (
    PathWorkings,
    SegmentWorkings,
    ShareWorkings,
    Workings,
    group_key,
    groups_in,
    path_of,
)
from common.numbers import format_decimal
from factors.in_force import Factors
from factors.terms import FACILITY
from tariffs.elements import UsageElement as Element
from tariffs.terms import Jurisdiction, RatedAs


@dataclass(frozen=True)
class Contribution:
    """What one sum of calls gives to a line: its minutes or calls, times each share in turn."""

    calls: MinuteSum
    whole: int
    shares: list[str]
    quantity: Decimal


@dataclass(frozen=True)
class Mileage(SegmentWorkings):
    """A segment with the steps from its V&H coordinates to its miles."""

    @property
    def down(self) -> int:
        return abs(self.start.v - self.end.v)

    @property
    def across(self) -> int:
        return abs(self.start.h - self.end.h)

    @property
    def root(self) -> float:
        """Only for show. The billed miles are worked out in whole numbers."""
        return sqrt((self.down**2 + self.across**2) / 10)


@dataclass(frozen=True)
class Arithmetic:
    line: BillLine
    group: UsageGroup
    path: PathWorkings

    @property
    def counts_calls(self) -> bool:
        return self.line.element == Element.TOLL_FREE_QUERY

    @property
    def assumed(self) -> list[AssumedPiece]:
        return [piece for calls in self.group.sums for piece in calls.assumed]

    @property
    def factors(self) -> list[Factors]:
        return [self.group.factors]

    @cached_property
    def contributions(self) -> list[Contribution]:
        found = []
        for calls in self.group.sums:
            whole = calls.calls if self.counts_calls else calls.minutes
            share = split([(calls, 1)], self.group.factors)[self.line.rated_as]
            if share:
                found.append(Contribution(calls, whole, self._shares(calls), whole * share))
        return found

    @cached_property
    def share(self) -> ShareWorkings:
        return self.path.share_of(self.line)

    @property
    def partner_name(self) -> str:
        return self.path.partner_name(self.line)

    @property
    def whole_quantity(self) -> Decimal:
        """Before any of it is shared out to other trunk groups."""
        if self.line.transport_trunk_group:
            return self.group.minutes[self.line.rated_as]
        return self.line.quantity or Decimal(0)

    @property
    def exact_dollars(self) -> Decimal:
        with localcontext(prec=60):
            whole = self.whole_quantity * (self.line.multiplier or 0) * (self.line.rate or 0)
        return shared_minutes(whole, self.share.fraction)

    @property
    def segment(self) -> Mileage | None:
        for segment in self.share.segments:
            if segment.name == self.line.segment:
                return Mileage(**vars(segment))
        return None

    def _shares(self, calls: MinuteSum) -> list[str]:
        factors = self.group.factors
        rated_as = self.line.rated_as
        shares = []
        if calls.jurisdiction == Jurisdiction.UNKNOWN:
            piu = f"{factors.piu.percent}% PIU"
            shares.append(piu if rated_as == RatedAs.INTERSTATE else f"(100% − {piu})")
        if rated_as != RatedAs.INTERSTATE and factors.pvu and not calls.ip:
            pvu = f"{format_decimal(factors.pvu)}% PVU"
            shares.append(pvu if rated_as == RatedAs.INTRASTATE_VOIP else f"(100% − {pvu})")
        return shares


@dataclass(frozen=True)
class Proof:
    """For a correction, `lines` are its charge as it was recalculated. For any other line, the line itself."""

    rating: Rating | None
    lines: list[BillLine]

    @classmethod
    def of(cls, line: BillLine) -> "Proof":
        rating = line.bill.ratings.filter(period=line.period).first()
        if rating is None or line.kind != Kind.ADJUSTMENT:
            return cls(rating, [line])
        same_charge = [other for other in recalculated_lines(rating) if other.charge_key == line.charge_key]
        return cls(rating, same_charge)

    @cached_property
    def usage(self) -> list[Arithmetic]:
        if self.rating is None:
            return []
        workings = Workings.from_json(self.rating.workings)
        groups = groups_in(workings)
        lines = [line for line in self.lines if line.kind == Kind.USAGE]
        return [Arithmetic(line, groups[group_key(line)], path_of(workings, line)) for line in lines]

    @property
    def rounding(self) -> str:
        assert self.rating
        rounding = Workings.from_json(self.rating.workings).minute_rounding
        if rounding:
            return rounding
        own_bills = Bill.including_void.filter(
            account=self.rating.bill.account_id, bill_date=self.rating.period
        )
        return Terms.from_json(own_bills.earliest("sequence").terms).minute_rounding

    @property
    def facility_factors(self) -> list[FactorRow]:
        """The factors that split a flat-rated charge, if these lines are such."""
        if self.rating is None or not any(line.rated_as and line.element for line in self.others):
            return []
        workings = Workings.from_json(self.rating.workings)
        if all(line.element in workings.unsplit_elements for line in self.others):
            return []
        return factor_rows([row for row in workings.factors if row.direction == FACILITY])

    @property
    def others(self) -> list[BillLine]:
        return [line for line in self.lines if line.kind != Kind.USAGE]


def recalculated_lines(rating: Rating) -> list[BillLine]:
    return [line.as_bill_line() for line in Workings.from_json(rating.workings).lines]
