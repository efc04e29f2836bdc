"""The dates that the tariffs' case rules give."""

from collections.abc import Iterable
from datetime import date

from common.dates import ONE_DAY, add_months, quarter_start


def next_allowed(past: Iterable[date], *, limit: int, today: date) -> date | None:
    """When a move limited to `limit` in any twelve months running is next allowed. None means now."""
    frees_on = sorted(day for day in (add_months(made, 12) for made in past) if day > today)
    if len(frees_on) < limit:
        return None
    return frees_on[-limit] if limit else date.max


def result_last_day(audit_ended: date, quarters: int) -> date:
    """An audit's result holds through so many quarters after the one in which the audit ended."""
    return quarter_start(audit_ended, quarters + 1) - ONE_DAY


def pvuc_result_first_day(audit_ended: date, *, next_period_starts: date) -> date:
    return min(next_period_starts, quarter_start(audit_ended, 1))
