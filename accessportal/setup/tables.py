"""Derives a setup list's table and query from the file's own columns."""

from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db import models
from django.db.models import Case, Exists, F, OuterRef, QuerySet, Subquery, When
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst

from common.numbers import format_count
from common.pages.columns import RIGHT
from common.setup.cells import cell_of, cell_text
from common.setup.spec import SetupFile
from common.template_filters import NOTHING, day
from customers.models import Account
from factors.models import Report


class CellColumn(tables.Column):
    def __init__(self, name: str, field: models.Field | None, label: str, today: date | None = None) -> None:
        """`today` is for a dated field, whose value on that day is shown."""
        numeric = isinstance(field, models.IntegerField | models.DecimalField)
        sortable = field is not None and not isinstance(field, models.DecimalField)
        super().__init__(
            label,
            accessor="pk",
            order_by=_alias(name) if today else _lookup(field),
            orderable=sortable,
            attrs=RIGHT if numeric else {},
        )
        self.field_name = name
        self.today = today
        self.has_choices = bool(field and field.choices)

    def render(self, record: Any) -> str:
        if self.today:
            record = record.on(self.today)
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


class HistoryColumn(tables.Column):
    def __init__(self, spec: SetupFile) -> None:
        super().__init__("History", accessor="pk", orderable=False)
        self.spec = spec

    def render(self, record: Any) -> str:
        if not record.later_versions:
            return NOTHING
        url = reverse("setup-history", args=[self.spec.name, record.pk])
        changes = format_count(len(record.later_versions), "change")
        return format_html('<a class="text-nowrap" href="{}">{}</a>', url, changes)


def table_for(spec: SetupFile, *, editable: bool, today: date | None = None) -> type[tables.Table]:
    """With `today`, give the table rows that have been through `with_values_on`."""
    fields = _model_fields(spec)
    form = spec.form()
    columns: dict[str, tables.Column] = {}
    for column in spec.listed or spec.columns:
        name = spec.field_of(column)
        label = capfirst(str(form[name].label))
        columns[column] = CellColumn(
            name, fields.get(name), label, today if column in spec.dated_columns else None
        )
    if spec.model is Report:
        columns["status"] = tables.Column("Status", accessor="excluded_as", orderable=False)
        if not Report.objects.exclude(trunk_group="").exists():
            columns.pop("trunk_group", None)
    if spec.dated_columns:
        columns["history"] = HistoryColumn(spec)
    if editable:
        columns["edit"] = EditColumn(spec)
    return type("SetupTable", (tables.Table,), columns)


def searched_fields(spec: SetupFile, *, today: date | None = None) -> tuple[str, ...]:
    kinds = (models.CharField, models.ForeignKey)
    lookups = []
    for name, field in _model_fields(spec).items():
        if isinstance(field, kinds):
            is_dated = today and spec.column_of(name) in spec.dated_columns
            lookups.append(_alias(name) if is_dated else _lookup(field))
    return tuple(lookups)


def with_values_on(spec: SetupFile, rows: QuerySet[Any], today: date) -> QuerySet[Any]:
    """Lets the database search and sort by the values that the list shows."""
    if not spec.dated_columns:
        return rows
    fields = _model_fields(spec)
    version_model: Any = spec.model._meta.get_field("versions").related_model
    in_force = version_model.objects.filter(row=OuterRef("pk"), effective__lte=today).order_by("-effective")
    for column in spec.dated_columns:
        name = spec.field_of(column)
        lookup = _lookup(fields[name])
        # SQLite cannot look inside a JSON list, but every database can search its text.
        giving = in_force.filter(given__icontains=f'"{name}"')
        value = Case(When(Exists(giving), then=Subquery(giving.values(lookup)[:1])), default=F(lookup))
        rows = rows.alias(**{_alias(name): value})
    return rows


def with_related(spec: SetupFile, rows: QuerySet[Any]) -> QuerySet[Any]:
    related = [field.name for field in spec.model._meta.fields if field.is_relation]
    if related:
        rows = rows.select_related(*related)
    if spec.model is Account:
        rows = rows.prefetch_related("cic_assignments")
    if spec.dated_columns:
        dated_links = [name for name in related if spec.column_of(name) in spec.dated_columns]
        rows = rows.prefetch_related("versions", *(f"versions__{name}" for name in dated_links))
    return rows


def _alias(field_name: str) -> str:
    return f"current_{field_name}"


def _model_fields(spec: SetupFile) -> dict[str, models.Field]:
    names = {spec.field_of(column) for column in spec.columns}
    return {field.name: field for field in spec.model._meta.fields if field.name in names}


def _lookup(field: Any) -> str:
    if field is None:
        return "pk"
    if field.is_relation:
        return f"{field.name}__{field.related_model.code_field}"
    return field.name
