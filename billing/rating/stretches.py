"""Cuts a period wherever a rate, a ruling or a route changes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from billing.periods import Period
from billing.rating.terms import Tariffs
from common.dates import ONE_DAY
from factors.history import FactorHistory
from factors.terms import FACILITY


@dataclass(frozen=True)
class Stretch:
    first_day: date
    last_day: date


def cut(first_day: date, last_day: date, changes: set[date]) -> list[Stretch]:
    starts = [first_day, *sorted(day for day in changes if first_day < day <= last_day)]
    ends = [*(start - ONE_DAY for start in starts[1:]), last_day]
    return [Stretch(start, end) for start, end in zip(starts, ends, strict=True)]


def ruling_changes(history: FactorHistory, *, on_facilities: bool = False) -> set[date]:
    days = set()
    for span in history.spans:
        if span.ruling.direction == FACILITY and not on_facilities:
            continue
        days.add(span.ruling.first_day)
        if span.last_day < date.max:
            days.add(span.last_day + ONE_DAY)
    return days


def usage_stretches(
    period: Period, tariffs: Tariffs, history: FactorHistory, transport_changes: Iterable[date] = ()
) -> list[Stretch]:
    changes = tariffs.rate_change_days(usage_only=True) | ruling_changes(history) | set(transport_changes)
    return cut(period.first_day, period.bill_date, changes)
