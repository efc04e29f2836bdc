"""The parts of an outage that earn no credit."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from common.dates import ONE_DAY


@dataclass(frozen=True)
class Exclusion:
    start: datetime
    # None while it goes on.
    end: datetime | None
    # Such as "of temporary discontinuance", to follow a length of time.
    reason: str


def start_of(day: date, time_zone: str) -> datetime:
    return datetime.combine(day, time.min, ZoneInfo(time_zone))


def construction_wait(noticed: date, approved: date | None, *, days: int, time_zone: str) -> Exclusion:
    """From so many days after the customer gets the notice, to the day after the company gets its approval."""
    return Exclusion(
        start=start_of(noticed + timedelta(days=days), time_zone),
        end=start_of(approved + ONE_DAY, time_zone) if approved else None,
        reason="awaiting approval of special construction",
    )


def counted_seconds(start: datetime, end: datetime, exclusions: Iterable[Exclusion]) -> int:
    """Time that two exclusions cover is taken away once."""
    # Timestamps, since subtracting two local times would ignore a change of the clocks between them.
    reached = start.timestamp()
    last = end.timestamp()
    counted = 0.0
    for exclusion in sorted(exclusions, key=lambda exclusion: exclusion.start.timestamp()):
        stops = min(exclusion.start.timestamp(), last)
        resumes = exclusion.end.timestamp() if exclusion.end else last
        if stops < resumes:
            counted += max(stops - reached, 0)
            reached = max(reached, resumes)
    return round(counted + max(last - reached, 0))
