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
            label, accessor="pk", order_by=_path(field), orderable=sortable, attrs=RIGHT if numeric else {}
        )
        self.field_name, self.has_choices = name, bool(field and field.choices)

    def render(self, record: models.Model) -> str:
        value = cell_of(record, self.field_name)
        if self.has_choices:
            value = getattr(record, f"get_{self.field_name}_display")()
        if isinstance(value, date):
            return format_html('<span class="text-nowrap">{}</span>', day(value))
        return (cell_text(value) if not isinstance(value, Decimal) else f"{value:,f}") or NOTHING


class EditColumn(tables.Column):
    def __init__(self, spec: SetupFile) -> None:
        super().__init__("Edit", accessor="pk", orderable=False)
        self.spec = spec

    def render(self, record: models.Model) -> str:
        url = reverse("setup-edit", args=[self.spec.name, record.pk])
        return format_html('<a href="{}" aria-label="Edit {}">Edit</a>', url, record)


def table_for(spec: SetupFile, *, editable: bool) -> type[tables.Table]:
    fields, form = _model_fields(spec), spec.form()
    columns: dict[str, tables.Column] = {
        column: CellColumn(name, fields.get(name), capfirst(str(form[name].label)))
        for column in spec.listed or spec.columns
        if (name := spec.field_of(column))
    }
    if editable:
        columns["edit"] = EditColumn(spec)
    return type("SetupTable", (tables.Table,), columns)


def searched_fields(spec: SetupFile) -> tuple[str, ...]:
    kinds = (models.CharField, models.ForeignKey)
    return tuple(_path(field) for field in _model_fields(spec).values() if isinstance(field, kinds))


def with_related(spec: SetupFile, rows: QuerySet[Any]) -> QuerySet[Any]:
    related = [field.name for field in spec.model._meta.fields if field.is_relation]
    rows = rows.select_related(*related) if related else rows
    return rows.prefetch_related("cic_assignments") if spec.model is Account else rows


def _model_fields(spec: SetupFile) -> dict[str, models.Field]:
    names = {spec.field_of(column) for column in spec.columns}
    return {field.name: field for field in spec.model._meta.fields if field.name in names}


def _path(field: Any) -> str:
    if field is None:
        return "pk"
    return f"{field.name}__{field.related_model.code_field}" if field.is_relation else field.name
