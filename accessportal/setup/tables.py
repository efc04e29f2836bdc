"""Derives a setup list's table and query from the file's own columns."""

from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db import models
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from common.pages.columns import RIGHT
from common.setup.cells import cell_of, cell_text
from common.setup.spec import SetupFile
from common.template_filters import NOTHING, day
from customers.models import Account


class CellColumn(tables.Column):
    def __init__(self, name: str, field: models.Field | None, label: str) -> None:
        numeric = isinstance(field, models.IntegerField | models.DecimalField)
        sortable = field is not None and not isinstance(field, models.DecimalField)
        super().__init__(
            label, accessor="pk", order_by=_lookup(field), orderable=sortable, attrs=RIGHT if numeric else {}
        )
        self.field_name = name
        self.has_choices = bool(field and field.choices)

    def render(self, record: models.Model) -> str:
        value = cell_of(record, self.field_name)
        if self.has_choices:
            value = getattr(record, f"get_{self.field_name}_display")()
        if isinstance(value, date):
            return format_html('<span class="text-nowrap">{}</span>', day(value))
        if isinstance(value, Decimal):
            return f"{value:,f}"
        return cell_text(value) or NOTHING


class EditColumn(tables.Column):
    def __init__(self, spec: SetupFile) -> None:
        super().__init__("Edit", accessor="pk", orderable=False)
        self.spec = spec

    def render(self, record: models.Model) -> str:
        url = reverse("setup-edit", args=[self.spec.name, record.pk])
        return format_html('<a href="{}" aria-label="Edit {}">Edit</a>', url, record)


def table_for(spec: SetupFile, *, editable: bool) -> type[tables.Table]:
    fields = _model_fields(spec)
    form = spec.form()
    columns: dict[str, tables.Column] = {}
    for column in spec.listed or spec.columns:
        name = spec.field_of(column)
        label = capfirst(str(form[name].label))
        columns[column] = CellColumn(name, fields.get(name), label)
    if editable:
        columns["edit"] = EditColumn(spec)
    return type("SetupTable", (tables.Table,), columns)


def searched_fields(spec: SetupFile) -> tuple[str, ...]:
    kinds = (models.CharField, models.ForeignKey)
    return tuple(_lookup(field) for field in _model_fields(spec).values() if isinstance(field, kinds))


def with_related(spec: SetupFile, rows: QuerySet[Any]) -> QuerySet[Any]:
    related = [field.name for field in spec.model._meta.fields if field.is_relation]
    if related:
        rows = rows.select_related(*related)
    if spec.model is Account:
        rows = rows.prefetch_related("cic_assignments")
    return rows


def _model_fields(spec: SetupFile) -> dict[str, models.Field]:
    names = {spec.field_of(column) for column in spec.columns}
    return {field.name: field for field in spec.model._meta.fields if field.name in names}


def _lookup(field: Any) -> str:
    if field is None:
        return "pk"
    if field.is_relation:
        return f"{field.name}__{field.related_model.code_field}"
    return field.name
