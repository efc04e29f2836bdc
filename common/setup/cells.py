"""A stored setup row, as the cells of its file."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Model

from common.money import from_cents
from common.numbers import format_decimal
from common.setup.spec import SetupFile
from common.versions import Version


def cells_of(spec: SetupFile, row: Model) -> dict[str, object]:
    return {column: cell_of(row, spec.field_of(column)) for column in spec.columns}


def text_cells_of(spec: SetupFile, row: Model) -> dict[str, str]:
    """The cells as a person would type them."""
    return {column: cell_text(value) for column, value in cells_of(spec, row).items()}


def version_cells_of(spec: SetupFile, version: Version) -> dict[str, str]:
    """Only the columns that the version gives."""
    return {spec.column_of(name): value_text(value) for name, value in version.values.items()}


def value_text(value: object) -> str:
    """A dated field's value, spelled the same whether it was just typed or read from the database."""
    if isinstance(value, Model):
        return getattr(value, value.code_field)  # type: ignore[attr-defined]
    if isinstance(value, Decimal):
        return cell_text(value.normalize())
    return cell_text(value)


def describe_cells(cells: Mapping[str, str]) -> str:
    return "; ".join(f"{column}: {cell}" for column, cell in cells.items() if cell)


def describe_changes(before: Mapping[str, str], after: Mapping[str, str]) -> str:
    changes = []
    for column in {**after, **before}:
        old = before.get(column, "as the day before")
        new = after.get(column, "as the day before")
        if old != new:
            changes.append(f"{column}: {old or 'empty'} → {new or 'empty'}")
    return "; ".join(changes)


def cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return format(value, "f")
        case date():
            return value.isoformat()
    return str(value)


def cell_of(row: Model, field: str) -> object:
    # A model can format a column itself, with a property named `FIELD_cell`.
    if hasattr(type(row), f"{field}_cell"):
        return getattr(row, f"{field}_cell")
    value = getattr(row, field)
    if isinstance(value, Model):
        return getattr(value, value.code_field)  # type: ignore[attr-defined]
    if field.endswith("_cents") and value is not None:
        return from_cents(value)
    if isinstance(value, Decimal):
        # As the database would give it back, so that a row need not be read again once it is saved.
        return Decimal(format_decimal(value))
    return value
