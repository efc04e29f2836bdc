"""The dates that the tariffs' case rules give."""

from datetime import date

from common.dates import ONE_DAY, quarter_start


def result_last_day(audit_ended: date, quarters: int) -> date:
    """An audit's result holds through so many quarters after the one in which the audit ended."""
    return quarter_start(audit_ended, quarters + 1) - ONE_DAY


def pvuc_result_first_day(audit_ended: date, *, next_period_starts: date) -> date:
    return min(next_period_starts, quarter_start(audit_ended, 1))
