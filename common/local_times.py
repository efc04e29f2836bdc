"""Times of day as a company's clocks show them, in files and on pages."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils import timezone

from common.tables.spellings import parse_date
from common.template_filters import moment

_DAY_AND_TIME = re.compile(
    r"(?P<day>.+?)(?:(?:,? +|T)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?P<offset>Z|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)


def parse_local_time(text: str) -> datetime:
    """With no offset it is naive. A date alone is the start of that day."""
    found = _DAY_AND_TIME.fullmatch(text)
    # `parse_date` would drop a time that is spelled some other way.
    if found and not re.search(r":|\d ?[AP]\.?M", found["day"], re.IGNORECASE):
        with suppress(ValueError):
            hour = int(found["hour"] or 0)
            if found["half"]:
                hour = _hour_of_day(hour, found["half"])
            clock = f"{hour:02d}:{found['minute'] or '00'}:{found['second'] or '00'}{found['offset'] or ''}"
            return datetime.combine(parse_date(found["day"]), time.fromisoformat(clock.upper()))
    raise ValueError(f"“{text}” is not a date and time that we can be sure of. Write it as 2016-09-30 14:05.")


def _hour_of_day(hour: int, half: str) -> int:
    if not 1 <= hour <= 12:
        raise ValueError(hour)
    return hour % 12 + (12 if half.upper() == "PM" else 0)


def _is_unclear(local: datetime) -> bool:
    """Whether the clocks showed this time twice, or skipped it."""
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def instant_of(typed: datetime, time_zone: str) -> datetime:
    """In UTC, where subtracting times counts a change of the clocks."""
    if typed.tzinfo is None:
        typed = typed.replace(tzinfo=ZoneInfo(time_zone))
        if _is_unclear(typed):
            raise ValueError(
                f"The clocks changed around {typed:%Y-%m-%d %H:%M}, so that time is unclear. Give another, "
                f"or in a file add its offset, as in {typed.isoformat(' ', 'minutes')}."
            )
    return typed.astimezone(UTC)


def local_time_text(instant: datetime | None, time_zone: str) -> str:
    """As a file's cell, which reads back as the same instant."""
    if instant is None:
        return ""
    local = instant.astimezone(ZoneInfo(time_zone))
    if not _is_unclear(local):
        local = local.replace(tzinfo=None)
    return local.isoformat(" ", "seconds" if local.second else "minutes")


def format_local_time(instant: datetime, time_zone: str) -> str:
    with timezone.override(time_zone):
        return moment(instant)


def time_zone_note(time_zone: str) -> str:
    return f"Times are in {time_zone.replace('_', ' ')}."


class LocalTimeField(forms.Field):
    """For a form that learns its company from another field. `clean_local_times` finishes the work."""

    widget = forms.TextInput({"type": "datetime-local"})

    def to_python(self, value: Any) -> datetime | None:
        text = " ".join(str(value or "").split())
        if not text:
            return None
        try:
            return parse_local_time(text[:100])
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


def clean_local_times(form: forms.BaseForm, time_zone: str) -> None:
    """Turns each of the form's local times into an instant, or gives its field an error."""
    for name, field in form.fields.items():
        if isinstance(field, LocalTimeField) and form.cleaned_data.get(name):
            try:
                form.cleaned_data[name] = instant_of(form.cleaned_data[name], time_zone)
            except ValueError as error:
                form.add_error(name, str(error))
