"""The quarterly filing window (Union 2.3.10(A)(3))."""

from dataclasses import dataclass
from datetime import date, timedelta

from common.dates import quarter_start


@dataclass(frozen=True)
class Window:
    opens: date
    closes: date

    def holds(self, day: date) -> bool:
        return self.opens <= day <= self.closes


def quarter_name(day: date) -> str:
    return f"Q{(day.month + 2) // 3} {day.year}"


def window_of_quarter(day: date, window_days: int) -> Window:
    opens = quarter_start(day)
    return Window(opens, opens + timedelta(days=window_days))


def current_or_next_window(day: date, window_days: int) -> Window:
    window = window_of_quarter(day, window_days)
    if window.holds(day):
        return window
    return window_of_quarter(quarter_start(day, 1), window_days)
