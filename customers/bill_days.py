"""The day of the month on which an account's periods end: 1 to 28, or the last."""

from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from common.dates import add_months, month_end
from common.tables.headers import heading_key
from common.tables.spellings import parse_number

# Stored as a day that every month reaches or stops short of.
LAST_DAY = 31
LAST = "last"
_LATEST_FIXED_DAY = 28
_WORDS_FOR_LAST = (LAST, "lastday", "monthend", "endofmonth", "eom")
_WANTED = f"Give a day from 1 to {_LATEST_FIXED_DAY}, or the word {LAST} for calendar months."


def bill_date_from(day: date, bill_day: int) -> date:
    """The first bill date on or after the day."""
    if bill_day == LAST_DAY:
        return month_end(day)
    this_month = day.replace(day=bill_day)
    return this_month if day <= this_month else add_months(this_month, 1)


def bill_day_text(bill_day: int) -> str:
    """As it is written in a file."""
    return LAST if bill_day == LAST_DAY else str(bill_day)


def describe_bill_day(bill_day: int) -> str:
    return "the last day" if bill_day == LAST_DAY else f"day {bill_day}"


def validate_bill_day(bill_day: int) -> None:
    if bill_day != LAST_DAY and not 1 <= bill_day <= _LATEST_FIXED_DAY:
        raise ValidationError(_WANTED)


class BillDayField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return bill_day_text(value) if isinstance(value, int) else value

    def to_python(self, value: object) -> int | None:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        if heading_key(text) in _WORDS_FOR_LAST:
            return LAST_DAY
        try:
            number = int(parse_number(text, max_places=0))
        except ValueError:
            raise ValidationError(f"“{text}” is not a bill day. {_WANTED}") from None
        if not 1 <= number <= _LATEST_FIXED_DAY:
            raise ValidationError(_WANTED)
        return number

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return self.to_python(self.prepare_value(initial)) != self.to_python(data)
        except ValidationError:
            return True
