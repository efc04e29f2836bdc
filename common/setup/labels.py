"""Puts a row's cells in the words of its form, for pages. Files and the activity log keep the column names."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Any

from django import forms
from django.db import models
from django.utils.choices import flatten_choices
from django.utils.text import capfirst

from common.dates import format_date
from common.setup.spec import SetupFile, SetupForm


def label_of(spec: SetupFile, column: str) -> str:
    return _label(spec.form, spec.field_of(column))


def as_shown(spec: SetupFile, cells: Mapping[str, str]) -> dict[str, str]:
    """By label."""
    shown = {}
    for column, cell in cells.items():
        name = spec.field_of(column)
        shown[_label(spec.form, name)] = _cell_as_shown(spec.form, name, cell) if cell else ""
    return shown


def title_of(row: models.Model) -> str:
    """The row's own name, with its dates and codes spelled as on any page."""
    title = str(row)
    for field in row._meta.fields:
        value = getattr(row, field.attname)
        if type(value) is date:
            title = title.replace(value.isoformat(), format_date(value))
        elif field.choices and "_" in str(value) and value in title:
            title = title.replace(value, getattr(row, f"get_{field.name}_display")())
    return title


@cache
def _blank_form(form: type[SetupForm]) -> SetupForm:
    return form()


@cache
def _label(form: type[SetupForm], name: str) -> str:
    return capfirst(str(_blank_form(form)[name].label))


def _cell_as_shown(form: type[SetupForm], name: str, cell: str) -> str:
    if isinstance(_blank_form(form).fields[name], forms.DateField):
        with suppress(ValueError):
            return format_date(date.fromisoformat(cell))
    return _choice_labels(form, name).get(cell, cell)


@cache
def _choice_labels(form: type[SetupForm], name: str) -> dict[str, str]:
    field: Any = _blank_form(form).fields[name]
    if isinstance(field, forms.ModelChoiceField):
        return {}
    offered = getattr(field, "fixed_choices", None) or getattr(field, "choices", ())
    choices: list[tuple[Any, Any]] = list(flatten_choices(offered))
    return {str(code): str(label) for code, label in choices}
