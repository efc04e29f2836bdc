"""A dated row's versions, for its pages."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.urls import reverse
from django.utils.text import capfirst

from billing.models import Bill
from common.dates import ONE_DAY, format_date
from common.pages.lists import Link
from common.setup.cells import value_text
from common.setup.next_bill import marks_of
from common.setup.spec import SetupFile
from customers.billing_settings import BillingSettings
from customers.models import Account
from tariffs.terms import RatedAs

SETTINGS_NOTE = "For bills not yet issued. Earlier bills keep the values that they were issued on."
# Left empty, these take the rule set's rate.
_FROM_RULE_SET = ("late_daily_rate", "deposit_daily_rate")


@dataclass(frozen=True)
class Value:
    label: str
    text: str
    notes: list[str]
    # The day of the next change to it, if there is one.
    replaced_on: date | None


@dataclass(frozen=True)
class TimelineEntry:
    heading: str
    values: list[Value]
    # Whether any of its values applies today.
    is_current: bool
    is_planned: bool
    links: list[Link]
    note: str = ""


def timeline_of(spec: SetupFile, row: Any, *, today: date, editable: bool) -> list[TimelineEntry]:
    """Oldest first. Empty for a row that has never changed from a date."""
    if not row.later_versions:
        return []
    links = []
    if editable:
        links = [Link("Correct", reverse("setup-first-version", args=[spec.name, row.pk]))]
    entries = _first_entries(spec, row, today, links)
    for version in row.later_versions:
        day = version.effective
        if editable:
            args = [spec.name, row.pk, version.pk]
            links = [
                Link("Correct", reverse("setup-version", args=args)),
                Link("Remove", reverse("setup-remove-version", args=args)),
            ]
        values = [_value(row, name, day, _version_notes(row, version, name)) for name in version.given]
        is_planned = day > today
        is_current = not is_planned and _any_applies(values, today)
        entries.append(TimelineEntry(f"From {format_date(day)}", values, is_current, is_planned, links))
    return entries


def _first_entries(spec: SetupFile, row: Any, today: date, links: list[Link]) -> list[TimelineEntry]:
    """An undated billing setting does not run from the beginning, so those are listed apart."""
    entries = []
    names = [name for name in row.dated_fields if name not in spec.billing_settings]
    for name in map(spec.field_of, spec.seldom_used):
        is_default = name in names and getattr(row, name) == row._meta.get_field(name).get_default()
        if is_default and not row.change_days(name):
            names.remove(name)
    values = [_value(row, name, date.min, []) for name in names]
    if values:
        entries.append(TimelineEntry("From the beginning", values, _any_applies(values, today), False, links))
    if spec.billing_settings:
        issued = _settings_of_issued_bills(row)
        values = [
            _value(row, name, date.min, _issued_notes(row, name, issued)) for name in spec.billing_settings
        ]
        is_current = _any_applies(values, today)
        entries.append(
            TimelineEntry("Billing settings with no date", values, is_current, False, links, SETTINGS_NOTE)
        )
    return entries


def _any_applies(values: list[Value], today: date) -> bool:
    return any(value.replaced_on is None or value.replaced_on > today for value in values)


def _value(row: Any, name: str, day: date, notes: list[str]) -> Value:
    value = getattr(row.on(day), name)
    later_days = [later for later in row.change_days(name) if later > day]
    replaced_on = min((later for later in later_days if getattr(row.on(later), name) != value), default=None)
    if replaced_on:
        notes = [*notes, f"Through {format_date(replaced_on - ONE_DAY)}"]
    label = capfirst(row._meta.get_field(name).verbose_name)
    return Value(label, _text(row, name, value), notes, replaced_on)


def _version_notes(row: Any, version: Any, name: str) -> list[str]:
    notes = []
    was = getattr(row.on(version.effective - ONE_DAY), name)
    # An undated billing setting may have been saved since, so it does not tell what came before.
    follows_undated = (
        name in getattr(row, "billing_settings", ()) and row.change_days(name)[0] == version.effective
    )
    if was != getattr(version, name) and not follows_undated:
        notes.append(f"Was: {_text(row, name, was)}")
    if name in marks_of(version):
        notes.append("Saved to start with the next bill")
    return notes


def _settings_of_issued_bills(row: Any) -> list[tuple[date, BillingSettings]]:
    """By bill date, oldest first. Release 1.0 did not keep them."""
    lookup = "account" if isinstance(row, Account) else "account__company"
    bills = Bill.objects.filter(**{lookup: row}).order_by("bill_date")
    stored = bills.values_list("bill_date", "terms__undated").distinct()
    return [(bill_date, BillingSettings.from_json(settings)) for bill_date, settings in stored if settings]


def _issued_notes(row: Any, name: str, issued: list[tuple[date, BillingSettings]]) -> list[str]:
    first_change = min(row.change_days(name), default=date.max)
    last_dates = {}
    for bill_date, settings in issued:
        # A bill keeps what its rule set said, and not which set that was.
        value = getattr(settings, name, getattr(row, name))
        if bill_date < first_change and value != getattr(row, name):
            last_dates[_text(row, name, value)] = bill_date
    return [f"Was: {text}, last used on the bill of {format_date(day)}" for text, day in last_dates.items()]


def _text(row: Any, name: str, value: Any) -> str:
    if value is None and name in _FROM_RULE_SET:
        return "the rule set's rate"
    if name == "jurisdiction":
        value = value or RatedAs.INTRASTATE
    labels = dict(row._meta.get_field(name).flatchoices)
    return labels.get(value) or value_text(value) or "none"
