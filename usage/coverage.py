"""Finds days whose calls are missing or unusually few."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median_low

from common.dates import each_day

MISSING = "missing"
THIN = "thin"
USUAL = "usual"
WEEKS_COMPARED = 8
_LATER_WEEKS_COMPARED = 4
LOOK_BACK = timedelta(weeks=WEEKS_COMPARED)
# On fewer calls than this, a day at half the usual count is only chance.
FEWEST_CALLS_TO_JUDGE = 20


@dataclass(frozen=True)
class Coverage:
    day: date
    calls: int
    usual: int | None
    verdict: str


def judge_days(calls: Mapping[date, int], first: date, last: date) -> list[Coverage]:
    """A day is thin if it has under half the median of the same weekday in the weeks around it."""
    days = []
    for day in each_day(first, last):
        count = calls.get(day, 0)
        usual = _usual_calls(calls, day)
        if count == 0:
            verdict = MISSING
        elif usual is not None and usual >= FEWEST_CALLS_TO_JUDGE and count * 2 < usual:
            verdict = THIN
        else:
            verdict = USUAL
        days.append(Coverage(day=day, calls=count, usual=usual, verdict=verdict))
    return days


def _usual_calls(calls: Mapping[date, int], day: date) -> int | None:
    counts = []
    for week in range(-WEEKS_COMPARED, _LATER_WEEKS_COMPARED + 1):
        count = calls.get(day + timedelta(weeks=week))
        if week != 0 and count:
            counts.append(count)
    return median_low(counts) if len(counts) > 1 else None
