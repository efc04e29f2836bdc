"""How a row of a file spells a version, both ways."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db import models

from common.errors import Refusal
from common.setup.cells import cells_of
from common.setup.columns import CLEARED_IF_EMPTY, EFFECTIVE, NONE, SAME
from common.setup.spec import SetupFile
from common.tables.reader import Row
from common.tables.spellings import parse_date


@dataclass
class DatedRow:
    """Here an empty cell is one that was cleared."""

    dated: dict[str, str] = field(default_factory=dict)
    # The key, and the columns that have one value for all time.
    others: dict[str, str] = field(default_factory=dict)
    # Dated columns that the file has, and that this row does not give.
    left_out: list[str] = field(default_factory=list)


def is_dated(spec: SetupFile, row: Row) -> bool:
    return bool(spec.dated_columns and row.cells.get(EFFECTIVE.name))


def effective_of(row: Row) -> date:
    """Raises ValueError, with a cause for the user."""
    return parse_date(row.cells[EFFECTIVE.name])


def read_dated_row(spec: SetupFile, row: Row) -> DatedRow:
    read = DatedRow()
    for column in spec.columns:
        if column not in row.cells:
            continue
        cell = row.cells[column]
        if column not in spec.dated_columns:
            if cell:
                read.others[column] = "" if _clears(spec, column, cell) else cell
        elif _is_left_out(column, cell):
            read.left_out.append(column)
        elif _clears(spec, column, cell):
            read.dated[column] = ""
        elif cell.lower() == NONE and not _model_field(spec, column).choices:
            raise Refusal(f"{column} cannot be cleared. Give a value, or leave the cell empty to keep it.")
        else:
            read.dated[column] = cell
    return read


def version_as_cells(spec: SetupFile, row: Any, version: Any) -> dict[str, object]:
    """A row for the file's download, which loads back as this same version."""
    standing = cells_of(spec, row.on(version.effective))
    cells: dict[str, object] = {}
    for column, value in standing.items():
        if column in spec.key:
            cells[column] = value
        elif spec.field_of(column) in version.given:
            cells[column] = NONE if value is None else value
        elif column == CLEARED_IF_EMPTY:
            cells[column] = SAME
        else:
            cells[column] = None
    cells[EFFECTIVE.name] = version.effective
    return cells


def _is_left_out(column: str, cell: str) -> bool:
    if column == CLEARED_IF_EMPTY:
        return cell.lower() == SAME
    return not cell


def _clears(spec: SetupFile, column: str, cell: str) -> bool:
    model_field = _model_field(spec, column)
    return cell.lower() == NONE and model_field is not None and model_field.blank


def _model_field(spec: SetupFile, column: str) -> Any:
    fields: dict[str, models.Field] = {one.name: one for one in spec.model._meta.fields}
    return fields.get(spec.field_of(column))
