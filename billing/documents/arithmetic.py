"""A line's arithmetic, from what its bill kept and from nothing that can change later."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from math import sqrt
from typing import Any

from billing.models import BillLine, Kind, Rating
from billing.rating.groups import UsageGroup
from billing.rating.minutes import MinuteSum, split
from billing.rating.workings import group_key, groups_in, path_of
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
class Arithmetic:
    line: BillLine
    group: UsageGroup
    path: dict[str, Any]

    @property
    def counts_calls(self) -> bool:
        return self.line.element == Element.TOLL_FREE_QUERY

    @property
    def factors(self) -> list[Factors]:
        return [self.group.factors]

    @cached_property
    def contributions(self) -> list[Contribution]:
        found = []
        for calls in self.group.sums:
            whole = calls.calls if self.counts_calls else calls.minutes
            if share := split([(calls, 1)], self.group.factors)[self.line.rated_as]:
                found.append(Contribution(calls, whole, self._shares(calls), whole * share))
        return found

    @property
    def exact_dollars(self) -> Decimal:
        with localcontext(prec=60):
            return (self.line.quantity or Decimal(0)) * (self.line.multiplier or 0) * (self.line.rate or 0)

    @property
    def segment(self) -> dict[str, Any] | None:
        for segment in self.path["segments"]:
            if segment["name"] == self.line.segment:
                down, across = (abs(segment["start"][axis] - segment["end"][axis]) for axis in "vh")
                return {**segment, "down": down, "across": across, "root": sqrt((down**2 + across**2) / 10)}
        return None

    def _shares(self, calls: MinuteSum) -> list[str]:
        factors, rated_as, shares = self.group.factors, self.line.rated_as, []
        if calls.jurisdiction == Jurisdiction.UNKNOWN:
            piu = f"{factors.piu.percent}% PIU"
            shares.append(piu if rated_as == RatedAs.INTERSTATE else f"(100% − {piu})")
        if rated_as != RatedAs.INTERSTATE and factors.pvu and not calls.ip:
            pvu = f"{format_decimal(factors.pvu)}% PVU"
            shares.append(pvu if rated_as == RatedAs.INTRASTATE_VOIP else f"(100% − {pvu})")
        return shares


@dataclass(frozen=True)
class Proof:
    """For a correction, `lines` are its charge as it was worked out afresh. For any other line, the line itself."""

    rating: Rating | None
    lines: list[BillLine]

    @classmethod
    def of(cls, line: BillLine) -> "Proof":
        rating = line.bill.ratings.filter(period=line.period).first()
        if rating is None or line.kind != Kind.ADJUSTMENT:
            return cls(rating, [line])
        return cls(rating, [fresh for fresh in reworked_lines(rating) if fresh.charge_key == line.charge_key])

    @cached_property
    def usage(self) -> list[Arithmetic]:
        if self.rating is None:
            return []
        workings = self.rating.workings
        groups = groups_in(workings)
        return [
            Arithmetic(line, groups[group_key(line)], path_of(workings, line))
            for line in self.lines
            if line.kind == Kind.USAGE
        ]

    @property
    def rounding(self) -> str:
        """A correction keeps the rounding of the bill that it corrects."""
        assert self.rating
        return self.rating.bill.account.bills.get(bill_date=self.rating.period).terms["minute_rounding"]

    @property
    def facility_factors(self) -> list[dict[str, Any]]:
        """The factors that split a flat-rated charge, if these lines are such."""
        if self.rating is None or not any(line.rated_as for line in self.others):
            return []
        rows = [row for row in self.rating.workings["factors"] if row["direction"] == FACILITY]
        return [{**row, "part_of_period": len(rows) > 1} for row in rows]

    @property
    def others(self) -> list[BillLine]:
        return [line for line in self.lines if line.kind != Kind.USAGE]


def reworked_lines(rating: Rating) -> list[BillLine]:
    fields = {field.name: field for field in BillLine._meta.fields}
    return [
        BillLine(**{name: fields[name].to_python(value) for name, value in row.items()})
        for row in rating.workings["lines"]
    ]
