"""Inputs to rating that can change from a date."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self


@dataclass(frozen=True)
class Dated:
    """Its own fields are the first version, which runs from the beginning. Price a day's charges with `on(day)`."""

    # Each later version with its first day, oldest first.
    changes: tuple[tuple[date, Any], ...] = field(default=(), kw_only=True)

    def on(self, day: date) -> Self:
        for first_day, version in reversed(self.changes):
            if first_day <= day:
                return version
        return self

    def versions_through(self, last_day: date = date.max) -> list[tuple[date, Self]]:
        """Each version that has started by that day, with its first day."""
        later = [(first_day, version) for first_day, version in self.changes if first_day <= last_day]
        return [(date.min, self), *later]

    def change_days(self) -> set[date]:
        return {first_day for first_day, _ in self.changes}
