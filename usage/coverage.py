"""Finds days whose calls are missing or thin."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median_low

from common.dates import each_day

MISSING, THIN, USUAL = "missing", "thin", "usual"
WEEKS_COMPARED = 8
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
        weeks = [day + timedelta(weeks=week) for week in range(-WEEKS_COMPARED, 5) if week]
        peers = [calls[peer] for peer in weeks if calls.get(peer)]
        usual, count = median_low(peers) if len(peers) > 1 else None, calls.get(day, 0)
        thin = usual is not None and usual >= FEWEST_CALLS_TO_JUDGE and count * 2 < usual
        days.append(Coverage(day, count, usual, MISSING if not count else THIN if thin else USUAL))
    return days
