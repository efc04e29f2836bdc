"""Sums a period's daily usage into the groups that are priced."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.rating.minutes import MinuteSum, split, whole_minutes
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
        return split(((kind, kind.minutes) for kind in self.sums), self.factors)

    @property
    def queries(self) -> dict[str, Decimal]:
        queried = self.toll_free and self.direction == Direction.ORIGINATING
        return split(((kind, kind.calls if queried else 0) for kind in self.sums), self.factors)


def group_usage(
    usage: Iterable[DaySum], stretches: Sequence[Stretch], terms: Terms, history: FactorHistory
) -> list[UsageGroup]:
    starts = [stretch.first_day for stretch in stretches]
    ip_apart = terms.voip_directions if terms.pvu_method == PvuMethod.CALL_DETAIL else ()
    totals: dict[tuple[int, str, str, str, bool], dict[tuple[str, bool], list[int]]] = defaultdict(dict)
    for row in usage:
        kinds = totals[
            bisect_right(starts, row.day) - 1, row.end_office, row.trunk_group, row.direction, row.toll_free
        ]
        total = kinds.setdefault((row.jurisdiction, row.ip and row.direction in ip_apart), [0, 0])
        total[0] += row.calls
        total[1] += row.tenths

    groups = []
    for (index, end_office, trunk_group, direction, toll_free), kinds in sorted(totals.items()):
        sums = tuple(
            MinuteSum(
                jurisdiction,
                ip,
                calls,
                Decimal(tenths).scaleb(-1),
                whole_minutes(tenths, terms.minute_rounding),
            )
            for (jurisdiction, ip), (calls, tenths) in sorted(kinds.items())
        )
        factors = terms.factors(direction, starts[index], history)
        groups.append(
            UsageGroup(stretches[index], end_office, trunk_group, direction, toll_free, sums, factors)
        )
    return groups
