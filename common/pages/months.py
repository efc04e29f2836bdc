"""The month that a report shows, from `?month=2017-01`."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from django.http import HttpRequest

from common.dates import ONE_DAY, add_months
from common.pages.lists import Link
from common.tables.spellings import parse_date


@dataclass(frozen=True)
class MonthChoice:
    first: date

    @classmethod
    def of(cls, request: HttpRequest, *, default: date) -> "MonthChoice":
        with suppress(ValueError):
            default = parse_date(f"{request.GET.get('month')}-01")
        return cls(default.replace(day=1))

    def __str__(self) -> str:
        return f"{self.first:%B %Y}"

    @property
    def last(self) -> date:
        return add_months(self.first, 1) - ONE_DAY

    @property
    def links(self) -> list[Link]:
        before = add_months(self.first, -1)
        after = add_months(self.first, 1)
        return [
            Link(f"← {before:%B}", f"?month={before:%Y-%m}"),
            Link(f"{after:%B} →", f"?month={after:%Y-%m}"),
        ]
