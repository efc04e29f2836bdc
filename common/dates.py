"""Calendar arithmetic. Nothing here reads the clock."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

ONE_DAY = timedelta(days=1)


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def quarter_start(day: date, quarters_later: int = 0) -> date:
    return add_months(date(day.year, day.month - (day.month - 1) % 3, 1), 3 * quarters_later)


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=offset) for offset in range((last - first).days + 1))


def next_allowed(past: Iterable[date], *, limit: int, today: date) -> date | None:
    """When a move limited to `limit` in any twelve months running is next allowed. None means now."""
    frees_on = sorted(day for day in (add_months(made, 12) for made in past) if day > today)
    if len(frees_on) < limit:
        return None
    return frees_on[-limit] if limit else date.max


def format_date(day: date) -> str:
    return f"{day:%b} {day.day}, {day.year}"
