"""The days on which a company is closed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from dateutil.relativedelta import MO, TH, TU, relativedelta

from common.dates import ONE_DAY, each_day

MONDAY = 0
SATURDAY = 5
SUNDAY = 6

# Each holiday's name, and how to reach it from the first of January.
HOLIDAYS = {
    "new_year": ("New Year's Day", relativedelta()),
    "martin_luther_king": ("Martin Luther King Jr. Day", relativedelta(weekday=MO(3))),
    "washington": ("Washington's Birthday", relativedelta(month=2, weekday=MO(3))),
    "memorial": ("Memorial Day", relativedelta(month=5, day=31, weekday=MO(-1))),
    "juneteenth": ("Juneteenth", relativedelta(month=6, day=19)),
    "independence": ("Independence Day", relativedelta(month=7, day=4)),
    "labor": ("Labor Day", relativedelta(month=9, weekday=MO(1))),
    "columbus": ("Columbus Day", relativedelta(month=10, weekday=MO(2))),
    "november_tuesday": ("First Tuesday in November", relativedelta(month=11, weekday=TU(1))),
    "veterans": ("Veterans Day", relativedelta(month=11, day=11)),
    "thanksgiving": ("Thanksgiving", relativedelta(month=11, weekday=TH(4))),
    "christmas": ("Christmas", relativedelta(month=12, day=25)),
}


@dataclass(frozen=True)
class BusinessCalendar:
    holidays: tuple[str, ...]
    added_days: Mapping[date, str] = field(default_factory=dict)

    def closed_days(self, first: date, last: date) -> dict[date, str]:
        """Holidays as observed, and added days. Weekends are not listed."""
        named = dict(self.added_days)
        # Next year's New Year's Day may be observed on this year's December 31.
        for year in range(first.year, last.year + 2):
            for holiday in self.holidays:
                name, offset = HOLIDAYS[holiday]
                named[_observed(date(year, 1, 1) + offset)] = name
        return {day: named[day] for day in each_day(first, last) if day in named}

    def is_open(self, day: date) -> bool:
        return day.weekday() < SATURDAY and not self.closed_days(day, day)


def _observed(day: date) -> date:
    if day.weekday() == SATURDAY:
        return day - ONE_DAY
    if day.weekday() == SUNDAY:
        return day + ONE_DAY
    return day
