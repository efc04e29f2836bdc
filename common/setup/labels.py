"""Puts a row's cells in the words of its form, for pages. Files and the activity log keep the column names."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Any

from django import forms
from django.db import models
from django.utils.text import capfirst

from common.dates import format_date
from common.setup.spec import SetupFile, SetupForm


def label_of(spec: SetupFile, column: str) -> str:
    return capfirst(str(_blank_form(spec.form)[spec.field_of(column)].label))


def as_shown(spec: SetupFile, cells: Mapping[str, str]) -> dict[str, str]:
    """By label."""
    return {label_of(spec, column): _cell_as_shown(spec, column, cell) for column, cell in cells.items()}


def title_of(row: models.Model) -> str:
    """The row's own name, with its dates and codes spelled as on any page."""
    title = str(row)
    for field in row._meta.fields:
        value = getattr(row, field.attname)
        if type(value) is date:
            title = title.replace(value.isoformat(), format_date(value))
        elif field.choices and "_" in str(value):
            title = title.replace(value, getattr(row, f"get_{field.name}_display")())
    return title


@cache
def _blank_form(form: type[SetupForm]) -> SetupForm:
    return form()


def _cell_as_shown(spec: SetupFile, column: str, cell: str) -> str:
    field: Any = _blank_form(spec.form).fields[spec.field_of(column)]
    if not cell or isinstance(field, forms.ModelChoiceField):
        return cell
    if isinstance(field, forms.DateField):
        with suppress(ValueError):
            return format_date(date.fromisoformat(cell))
    for code, label in getattr(field, "choices", ()):
        # A group of choices has a list in place of its label.
        choices = label if isinstance(label, list | tuple) else [(code, label)]
        for choice, text in choices:
            if str(choice) == cell:
                return str(text)
    return cell
