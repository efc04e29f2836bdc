"""Calendar arithmetic. Nothing here reads the clock."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

ONE_DAY = timedelta(days=1)


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    year, month_index = divmod(day.year * 12 + day.month - 1 + months, 12)
    month = month_index + 1
    _, days_in_month = monthrange(year, month)
    return date(year, month, min(day.day, days_in_month))


def month_end(day: date) -> date:
    _, days_in_month = monthrange(day.year, day.month)
    return day.replace(day=days_in_month)


def quarter_start(day: date, quarters_later: int = 0) -> date:
    first_month = day.month - (day.month - 1) % 3
    return add_months(date(day.year, first_month, 1), 3 * quarters_later)


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=offset) for offset in range((last - first).days + 1))


def next_allowed(past: Iterable[date], *, limit: int, today: date) -> date | None:
    """When an action that is limited to `limit` in any twelve months is next allowed. None means now."""
    anniversaries = [add_months(day, 12) for day in past]
    upcoming = sorted(day for day in anniversaries if day > today)
    if len(upcoming) < limit:
        return None
    if limit == 0:
        return date.max
    return upcoming[-limit]


def format_date(day: date) -> str:
    return f"{day:%b} {day.day}, {day.year}"
