"""Sums a period's daily usage into the groups that are priced."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.rating.minutes import AssumedPiece, MinuteSum, split, whole_minutes
from billing.rating.stretches import Stretch
from billing.rating.terms import Terms
from factors.history import FactorHistory
from factors.in_force import Factors
from tariffs.terms import Direction, PvuMethod


class DaySum(NamedTuple):
    day: date
    end_office: str
    trunk_group: str
    direction: str
    toll_free: bool
    jurisdiction: str
    ip: bool
    calls: int
    tenths: int
    assumed: AssumedPiece | None = None


@dataclass(frozen=True)
class UsageGroup:
    stretch: Stretch
    end_office: str
    trunk_group: str
    direction: str
    toll_free: bool
    sums: tuple[MinuteSum, ...]
    factors: Factors

    @property
    def minutes(self) -> dict[str, Decimal]:
        return split([(calls, calls.minutes) for calls in self.sums], self.factors)

    @property
    def queries(self) -> dict[str, Decimal]:
        """Each originating toll-free call is one query."""
        if not self.toll_free or self.direction != Direction.ORIGINATING:
            return split([], self.factors)
        return split([(calls, calls.calls) for calls in self.sums], self.factors)


class _GroupKey(NamedTuple):
    stretch_index: int
    end_office: str
    trunk_group: str
    direction: str
    toll_free: bool


def group_usage(
    usage: Iterable[DaySum], stretches: Sequence[Stretch], terms: Terms, history: FactorHistory
) -> list[UsageGroup]:
    starts = [stretch.first_day for stretch in stretches]
    rows_by_group: dict[_GroupKey, list[DaySum]] = defaultdict(list)
    for row in usage:
        stretch_index = bisect_right(starts, row.day) - 1
        key = _GroupKey(stretch_index, row.end_office, row.trunk_group, row.direction, row.toll_free)
        rows_by_group[key].append(row)

    groups = []
    for key in sorted(rows_by_group):
        stretch = stretches[key.stretch_index]
        groups.append(
            UsageGroup(
                stretch=stretch,
                end_office=key.end_office,
                trunk_group=key.trunk_group,
                direction=key.direction,
                toll_free=key.toll_free,
                sums=_minute_sums(rows_by_group[key], key.direction, terms),
                factors=terms.factors(key.direction, stretch.first_day, history, key.trunk_group),
            )
        )
    return groups


def _minute_sums(rows: list[DaySum], direction: str, terms: Terms) -> tuple[MinuteSum, ...]:
    ip_is_apart = terms.pvu_method == PvuMethod.CALL_DETAIL and direction in terms.voip_directions
    rows_by_sum: dict[tuple[str, bool, bool], list[DaySum]] = defaultdict(list)
    for row in rows:
        rows_by_sum[row.jurisdiction, row.ip and ip_is_apart, bool(row.assumed)].append(row)

    sums = []
    for jurisdiction, ip, is_assumed in sorted(rows_by_sum):
        days = rows_by_sum[jurisdiction, ip, is_assumed]
        tenths = sum(day.tenths for day in days)
        sums.append(
            MinuteSum(
                jurisdiction=jurisdiction,
                ip=ip,
                calls=sum(day.calls for day in days),
                seconds=Decimal(tenths).scaleb(-1),
                minutes=whole_minutes(tenths, terms.minute_rounding),
                assumed=tuple(day.assumed for day in days if day.assumed),
            )
        )
    return tuple(sums)
