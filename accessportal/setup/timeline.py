"""A dated row's versions, for its pages."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.text import capfirst

from common.dates import ONE_DAY, format_date
from common.pages.lists import Link
from common.setup.cells import value_text
from common.setup.next_bill import marks_of
from common.setup.spec import SetupFile


@dataclass(frozen=True)
class Value:
    label: str
    text: str
    # Empty unless it differs from the day before.
    was: str = ""
    undated: bool = False


@dataclass(frozen=True)
class Entry:
    heading: str
    values: list[Value]
    is_current: bool
    is_planned: bool
    links: list[Link]


def timeline_of(spec: SetupFile, row: Any, *, today: date, editable: bool) -> list[Entry]:
    """Oldest first. Empty for a row that has never changed from a date."""
    if not row.later_versions:
        return []
    current = max((day for day in row.change_days() if day <= today), default=None)
    first_values = [Value(_label(row, name), _text(row, name)) for name in row.dated_fields]
    links = []
    if editable:
        links = [Link("Correct", reverse("setup-first-version", args=[spec.name, row.pk]))]
    entries = [
        Entry("From the beginning", first_values, is_current=current is None, is_planned=False, links=links)
    ]
    for version in row.later_versions:
        day = version.effective
        if editable:
            args = [spec.name, row.pk, version.pk]
            links = [
                Link("Correct", reverse("setup-version", args=args)),
                Link("Remove", reverse("setup-remove-version", args=args)),
            ]
        values = _values_of(row, version)
        heading = f"From {format_date(day)}"
        entries.append(Entry(heading, values, is_current=day == current, is_planned=day > today, links=links))
    return entries


def _values_of(row: Any, version: Any) -> list[Value]:
    standing = row.on(version.effective)
    day_before = row.on(version.effective - ONE_DAY)
    values = []
    for name in version.given:
        text = _text(standing, name)
        was = _text(day_before, name)
        values.append(Value(_label(row, name), text, "" if was == text else was, name in marks_of(version)))
    return values


def _label(row: Any, name: str) -> str:
    return capfirst(row._meta.get_field(name).verbose_name)


def _text(row: Any, name: str) -> str:
    if row._meta.get_field(name).choices:
        return getattr(row, f"get_{name}_display")()
    return value_text(getattr(row, name)) or "none"
