"""Minutes that are assumed for an office that cannot measure (Union 3.7.3), as sums that are rated like calls."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from billing.periods import Period
from billing.rating.basis import TrunkPath
from billing.rating.groups import DaySum
from billing.rating.minutes import AssumedPiece
from billing.rating.stretches import cut
from circuits.months import DAYS_IN_A_MONTH, shares_of_a_month
from circuits.outage_credits import PeriodShare
from common.dates import ONE_DAY
from tariffs.terms import Jurisdiction


@dataclass(frozen=True)
class Assumption:
    """One direction's figures, for days on which they do not change."""

    # The setup row's id.
    row: int
    trunk_group: str
    end_office: str
    direction: str
    first_day: date
    last_day: date
    lines: int
    # For one line, in a month.
    minutes: int

    @property
    def way(self) -> TrunkPath:
        return TrunkPath(self.trunk_group, self.end_office, self.direction)

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


@dataclass(frozen=True)
class OutageFacts:
    """A confirmed outage that earns a credit, as one period sees it."""

    id: int
    row: int
    began: date
    minutes: int
    # None is all of them.
    lines: int | None
    plan: str
    incident: str
    share: PeriodShare
    # Minutes that were taken off, each with its reason.
    excluded: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class AssumedPeriod:
    """All that one period has of assumed usage."""

    assumptions: list[Assumption] = field(default_factory=list)
    outages: list[OutageFacts] = field(default_factory=list)


class _Run(NamedTuple):
    way: TrunkPath
    assumptions: list[Assumption]


def during(assumptions: Iterable[Assumption], period: Period) -> list[Assumption]:
    clipped = []
    for one in assumptions:
        first_day = max(one.first_day, period.first_day)
        last_day = min(one.last_day, period.bill_date)
        if first_day <= last_day:
            clipped.append(replace(one, first_day=first_day, last_day=last_day))
    return clipped


def unmeasured(assumptions: Sequence[Assumption], measured: Sequence[DaySum]) -> list[Assumption]:
    """Calls on an assumed day show that the office measures. They replace that way's assumed minutes for the
    whole period, since one row of a summary may stand for all of it."""
    replaced = set()
    for one in assumptions:
        for row in measured:
            if one.covers(row.day) and TrunkPath(row.trunk_group, row.end_office, row.direction) == one.way:
                replaced.add(one.way)
                break
    return [one for one in assumptions if one.way not in replaced]


def assumed_sums(
    assumptions: Sequence[Assumption],
    period: Period,
    stretch_starts: Iterable[date] = (),
    *,
    by_calendar_month: bool = False,
) -> list[DaySum]:
    """A whole period is one month, and a part is its days ÷ 30."""
    starts = set(stretch_starts)
    sums = []
    for run in _runs(assumptions):
        parts = []
        for one in run.assumptions:
            for stretch in cut(one.first_day, one.last_day, starts):
                parts.append(replace(one, first_day=stretch.first_day, last_day=stretch.last_day))
        shares = shares_of_a_month(
            [(part.first_day, part.last_day) for part in parts],
            (period.first_day, period.bill_date),
            by_calendar_month=by_calendar_month,
        )
        for part, share in zip(parts, shares, strict=True):
            sums.append(sum_for(part, thirtieths=int(share * DAYS_IN_A_MONTH)))
    return sums


def sum_for(one: Assumption, *, thirtieths: int) -> DaySum:
    """No record shows a jurisdiction, so the PIU splits it."""
    piece = AssumedPiece(one.first_day, one.last_day, one.lines, one.minutes, thirtieths)
    return DaySum(
        day=one.last_day,
        end_office=one.end_office,
        trunk_group=one.trunk_group,
        direction=one.direction,
        toll_free=False,
        jurisdiction=Jurisdiction.UNKNOWN.value,
        ip=False,
        calls=0,
        tenths=piece.tenths,
        assumed=piece,
    )


def _runs(assumptions: Sequence[Assumption]) -> list[_Run]:
    """Each way's unbroken runs of days."""
    runs: list[_Run] = []
    for one in sorted(assumptions, key=lambda one: (one.way, one.first_day)):
        if runs and runs[-1].way == one.way and runs[-1].assumptions[-1].last_day + ONE_DAY == one.first_day:
            runs[-1].assumptions.append(one)
        else:
            runs.append(_Run(one.way, [one]))
    return runs
