"""The one list page. Every list searches, filters, sorts, pages and exports through it."""

from dataclasses import dataclass
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.text import slugify

from common.pages.cards import label_cells
from common.tables.export import table_download

ROWS_PER_PAGE = 50
MAX_SEARCH_WORDS = 10


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    primary: bool = False


def choice_filter(field: str, choices: Any, any_label: str) -> django_filters.ChoiceFilter:
    """Only fixed choices filter a list: choices drawn from rows could name another carrier's data."""
    widget = forms.Select({"class": "form-select", "aria-label": f"Filter: {any_label}"})
    return django_filters.ChoiceFilter(
        field_name=field, choices=choices, empty_label=any_label, widget=widget
    )


def list_page(
    request: HttpRequest,
    *,
    title: str,
    rows: QuerySet[Any] | list[Any],
    table: type[tables.Table],
    empty: str,
    intro: str = "",
    search: tuple[str, ...] = (),
    filters: dict[str, django_filters.Filter] | None = None,
    actions: list[Link] | None = None,
    hidden_columns: tuple[str, ...] = (),
    template: str = "common/list.html",
    context: dict[str, Any] | None = None,
    export_name: str = "",
) -> HttpResponseBase:
    """Programs read the downloads. When a page is reworded, `export_name` keeps its file's name, and the
    table's `export_headings` (by column name) keep its headings."""
    words: list[str] = []
    if search:
        words = request.GET.get("q", "").replace("\0", "").split()[:MAX_SEARCH_WORDS]
    filter_form = None
    if isinstance(rows, QuerySet):
        for word in words:
            rows = rows.filter(_any_field_contains(search, word))
        if filters:
            filterset_class = type("Filters", (django_filters.FilterSet,), dict(filters))
            filterset = filterset_class(request.GET, rows)
            rows = filterset.qs
            filter_form = filterset.form

    shown = table(rows, exclude=hidden_columns)
    exported_as = request.GET.get("export")
    paginate = False if exported_as else {"per_page": ROWS_PER_PAGE}
    # The page's size is ours to set: a visitor's `per_page` would let one request read a whole table.
    shown.per_page_field = "_"
    tables.RequestConfig(request, paginate=paginate).configure(shown)
    if exported_as:
        return _download(shown, name=export_name or slugify(title)[:60], kind=exported_as)

    label_cells(shown)
    narrowed = bool(words) or any(request.GET.get(name) for name in filters or {})
    page = {
        "title": title,
        "intro": intro,
        "table": shown,
        "empty": "Nothing matches. Try fewer words or filters." if narrowed else empty,
        "searchable": bool(search),
        "filter_form": filter_form,
        "actions": actions or [],
    }
    page.update(context or {})
    return render(request, template, page)


def _any_field_contains(fields: tuple[str, ...], word: str) -> Q:
    condition = Q()
    for field in fields:
        condition |= Q(**{f"{field}__icontains": word})
    return condition


def _download(table: tables.Table, *, name: str, kind: str) -> HttpResponseBase:
    """`Table.as_values` is not used, because it would turn numbers and dates into text."""
    columns = [column for column in table.columns.iterall() if not column.column.exclude_from_export]
    columns = [column for column in columns if column.name not in table.exclude]
    headings = getattr(table, "export_headings", {})
    header = [headings.get(column.name, str(column.header)) for column in columns]
    rows = []
    for row in table.rows:
        rows.append([row.get_cell_value(column.name) for column in columns])
    return table_download(header, rows, name=name, kind=kind)
