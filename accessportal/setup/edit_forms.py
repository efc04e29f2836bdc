"""The forms that edit a setup row, and one of its versions."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from copy import copy
from datetime import date
from typing import Any

from django import forms
from django.db import models
from django.utils.text import get_text_list

from common.form_fields import DateField
from common.setup.labels import label_of
from common.setup.spec import SetupFile, SetupForm
from common.tables.spellings import parse_date


class When(models.TextChoices):
    ON_A_DATE = "date", "It changed on a date. Days before that stay as they were billed."
    ALWAYS_WRONG = "always", "It was always wrong. Correct past bills too."
    NEXT_BILL = "next_bill", "It starts with the next bill. This is only for a billing setting."


class WhenField(forms.ChoiceField):
    """Not shown as optional, though a post with no answer is taken, as an undated edit."""

    widget = forms.RadioSelect

    def validate(self, value: str) -> None:
        if value:
            super().validate(value)


class ChangedOnField(DateField):
    """Not shown as optional, since it is shown only with the answer that needs it."""

    def validate(self, value: date | None) -> None:
        if value:
            super().validate(value)


def edit_form(spec: SetupFile, row: Any, data: Mapping[str, Any] | None, *, today: date) -> SetupForm:
    """A dated row's form shows today's values, and asks when the new ones became true."""
    if not spec.dated_columns:
        return spec.form(data, instance=row)
    form = spec.form(data, instance=copy(row.on(day_shown(data, today=today))))
    choices = [choice for choice in When.choices if spec.billing_settings or choice[0] != When.NEXT_BILL]
    form.fields["when"] = WhenField(
        label="Did this change on a date, or was it always wrong?",
        choices=choices,
        help_text=_question_help(spec),
    )
    form.fields["effective"] = ChangedOnField(
        label="Changed on",
        help_text="The first day of the new values. It may be in the future.",
    )
    form.fields["shown_on"] = DateField(required=False, initial=today, widget=forms.HiddenInput)
    if data and data.get("effective"):
        with suppress(ValueError):
            form.effective = parse_date(data["effective"])
    return form


def day_shown(data: Mapping[str, Any] | None, *, today: date) -> date:
    """The day whose values the person saw. A program that knows nothing of dates edits the first version."""
    if data is None:
        return today
    with suppress(ValueError):
        return date.fromisoformat(data.get("shown_on", ""))
    if data.get("when") or data.get("effective"):
        return today
    return date.min


def describe_dated_fields(spec: SetupFile, form: SetupForm) -> None:
    """Once fields are hidden, the question about dates must not name them."""
    if "when" in form.fields:
        hidden = [name for name in spec.seldom_used if form.fields[spec.field_of(name)].widget.is_hidden]
        form.fields["when"].help_text = _question_help(spec, hidden)


def _question_help(spec: SetupFile, hidden: Collection[str] = ()) -> str:
    """Labels are quoted, because some of them hold commas."""
    labels = {
        spec.field_of(column): f"“{label_of(spec, column)}”"
        for column in spec.dated_columns
        if column not in hidden
    }
    settings = [labels.pop(name) for name in spec.billing_settings]
    sentences = []
    if labels:
        sentences.append(f"A date applies to {get_text_list(list(labels.values()), 'and')}.")
    if settings:
        sentences.append(
            f"For billing settings, the bill's date decides: {get_text_list(list(settings), 'and')}."
        )
    return " ".join([*sentences, "An edit to any other field applies to all days."])


def version_form(
    spec: SetupFile, row: Any, effective: date | None, data: Mapping[str, Any] | None
) -> forms.Form:
    """The dated fields as they stand from that day, or with no day in the first version."""
    whole = spec.form(instance=row.on(effective or date.min))
    whole.hide_unused()
    form = forms.Form(data, initial={**whole.initial, "effective": effective})
    if effective:
        form.fields["effective"] = DateField(label="Changed on", help_text="The first day of these values.")
    for column in spec.dated_columns:
        name = spec.field_of(column)
        form.fields[name] = whole.fields[name]
    return form
