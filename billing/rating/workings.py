"""Reads a rating's groups back from its workings, whether those are stored yet or not."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from billing.models import BillLine
from billing.rating.groups import UsageGroup
from billing.rating.minutes import MinuteSum
from billing.rating.stretches import Stretch
from factors.history import Figure
from factors.in_force import Factors

# A stretch's first day, an end office, a trunk group, a direction and whether the calls are toll-free.
GroupKey = tuple[str, str, str, str, bool]


def group_key(line: BillLine) -> GroupKey:
    return str(line.first_day), line.end_office, line.trunk_group, line.direction, line.toll_free


def groups_in(workings: Mapping[str, Any]) -> dict[GroupKey, UsageGroup]:
    factors = {(str(row["first_day"]), row["direction"]): _factors(row) for row in workings["factors"]}
    groups = {}
    for row in workings["groups"]:
        first, last = (date.fromisoformat(str(row[end])) for end in ("first_day", "last_day"))
        where = row["end_office"], row["trunk_group"], row["direction"], row["toll_free"]
        sums = tuple(MinuteSum(**{**one, "seconds": Decimal(one["seconds"])}) for one in row["sums"])
        groups[str(first), *where] = UsageGroup(
            Stretch(first, last), *where, sums, factors[str(first), row["direction"]]
        )
    return groups


def path_of(workings: Mapping[str, Any], line: BillLine) -> dict[str, Any]:
    way = line.trunk_group, line.end_office, line.direction
    return next(p for p in workings["paths"] if (p["trunk_group"], p["end_office"], p["direction"]) == way)


def _factors(row: Mapping[str, Any]) -> Factors:
    piu, pvuc, pvut = (Figure(**row[name]) for name in ("piu", "pvuc", "pvut"))
    return Factors(row["direction"], piu, pvuc, pvut, row["method"], Decimal(row["pvu"]), row["pvu_working"])
