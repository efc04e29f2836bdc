"""Renders a table's cells as django-tables2 does, but inspects each column once rather than once a cell."""

from typing import Any

from django.utils.formats import localize
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.timezone import template_localtime  # type: ignore[attr-defined]
from django_tables2.utils import Accessor, signature


class CellRenderer:
    def __init__(self, bound_column: Any, record: Any) -> None:
        self.bound_column = bound_column
        self.column = bound_column.column
        self.opening = f"<td {bound_column.attrs['td'].as_html()}>"
        self.accessor = _display_accessor(Accessor(bound_column.accessor), record)
        names, takes_everything = signature(bound_column.render)
        self.wanted = None if takes_everything else names

    def html(self, row: Any) -> str:
        content = self.content(row)
        if not isinstance(content, str):
            content = localize(template_localtime(content))
        return f"{self.opening}{conditional_escape(content)}</td>"

    def content(self, row: Any) -> Any:
        bound_column = self.bound_column
        value = self.accessor.resolve(row.record, quiet=True)
        if value in self.column.empty_values:
            return bound_column.default
        offered = {
            "value": value,
            "record": row.record,
            "column": self.column,
            "bound_column": bound_column,
            "bound_row": row,
            "table": row.table,
        }
        arguments = offered
        if self.wanted is not None:
            arguments = {name: offered[name] for name in self.wanted}
        content = bound_column.render(**arguments)
        if bound_column.link:
            return bound_column.link(content, **offered)
        return content


def _display_accessor(accessor: Accessor, record: Any) -> Accessor:
    """A field with choices shows its label."""
    if not getattr(accessor.get_field(record), "choices", None):
        return accessor
    *path, name = accessor.bits
    return Accessor("__".join([*path, f"get_{name}_display"]))


def row_html(row: Any) -> SafeString:
    table = row.table
    if not hasattr(table, "cell_renderers"):
        table.cell_renderers = [CellRenderer(column, row.record) for column in table.columns]
    return SafeString("".join(renderer.html(row) for renderer in table.cell_renderers))
