"""A mapped switch's column map: where each field of a call comes from. docs/switches.md explains it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from tariffs.terms import Direction

CALL_FIELDS = (
    "start", "time", "seconds", "end", "direction", "calling", "called", "trunk_field", "trunk_group", "cic",
    "end_office", "call_id", "charge_number", "ip", "calling_routing_number", "called_routing_number", "keep",
)  # fmt: skip
# These say something of the whole file, in their value.
FILE_FIELDS = ("escape", "width", "preset")
UNITS = {"seconds": "1", "minutes": "60", "tenths": "0.1", "hundredths": "0.01", "milliseconds": "0.001"}
# Release 1.0 stored the longer name.
LONG_TENTHS = "tenths of a second"
_NUMBER = re.compile(r"(?:Column )?(\d+)")
_POSITIONS = re.compile(r"(\d+)-(\d+)")
_COMMA_SEPARATED = re.compile(r'\s*"[^"]*,[^"]*"|[^,]+')


class MapRow(NamedTuple):
    """One row of the `switch_columns` file."""

    field: str
    column: str = ""
    value: str = ""
    # Empty for both.
    direction: str = ""


@dataclass(frozen=True)
class ColumnMap:
    # By our name for a field: its heading in the export, "Column N" if that has no header, or its positions.
    columns: Mapping[str, str] = field(default_factory=dict)
    has_header: bool = True
    unit: str = "seconds"
    # The export's own words for the two directions.
    originating: str = ""
    terminating: str = ""
    # What the fields above cannot say, each as a `MapRow`.
    more_rows: Sequence[Sequence[str]] = ()

    @classmethod
    def from_rows(cls, rows: Iterable[MapRow]) -> "ColumnMap":
        rows = sorted(rows, key=_in_order)
        has_header = any(is_heading(row.column) for row in rows)
        is_numbered = not has_header and not is_fixed_width(rows)
        columns = {}
        others: dict[str, Any] = {}
        more_rows = []
        for row in rows:
            if row.direction or not row.column or row.field == "keep":
                more_rows.append(list(row))
                continue
            columns[row.field] = f"Column {row.column}" if is_numbered else row.column
            if row.field == "seconds":
                others["unit"] = row.value or "seconds"
            elif row.field == "direction" and row.value:
                others["originating"], others["terminating"] = words_in(row.value)
        return cls(columns=columns, has_header=has_header, more_rows=more_rows, **others)

    def as_stored(self) -> dict[str, Any]:
        return asdict(self) | {"more_rows": [list(row) for row in self.more_rows]}

    def rows(self) -> list[MapRow]:
        rows = [MapRow(*row) for row in self.more_rows]
        for name, column in self.columns.items():
            value = ""
            if name == "seconds":
                value = "tenths" if self.unit == LONG_TENTHS else self.unit
            elif name == "direction" and (self.originating or self.terminating):
                value = joined_words([self.originating or "originating", self.terminating or "terminating"])
            rows.append(MapRow(name, column if self.has_header else column.removeprefix("Column "), value))
        return sorted(rows, key=_in_order)


def _in_order(row: MapRow) -> tuple[int, str]:
    return (*CALL_FIELDS, *FILE_FIELDS).index(row.field), row.direction


def words_in(value: str) -> list[str]:
    """Spaces separate words, unless commas do. A word that has a comma of its own is in double quotes."""
    words = _COMMA_SEPARATED.findall(value) if "," in value else value.split()
    words = [word.strip() for word in words]
    return [word[1:-1] if "," in word else word for word in words if word]


def joined_words(words: Sequence[str]) -> str:
    if not any(" " in word or "," in word for word in words):
        return " ".join(words)
    return ", ".join(f'"{word}"' if "," in word else word for word in words)


def column_number(column: str) -> int | None:
    found = _NUMBER.fullmatch(column)
    return int(found[1]) if found else None


def positions_of(column: str) -> tuple[int, int] | None:
    """The first and last, counted from 1. A lone number is one position."""
    if found := _POSITIONS.fullmatch(column):
        return int(found[1]), int(found[2])
    number = column_number(column)
    return (number, number) if number else None


def is_heading(column: str) -> bool:
    return bool(column) and not (column.isascii() and column.isdigit()) and not _POSITIONS.fullmatch(column)


def is_fixed_width(rows: Iterable[MapRow]) -> bool:
    return any(_POSITIONS.fullmatch(row.column) for row in rows)


def row_for(rows: Iterable[MapRow], name: str, direction: str = "") -> MapRow | None:
    """The row for calls of that direction, or else the one for both."""
    by_direction = {row.direction: row for row in rows if row.field == name}
    return by_direction.get(direction) or by_direction.get("")


def value_of(rows: Iterable[MapRow], name: str) -> str:
    row = row_for(rows, name)
    return row.value if row else ""


def is_by_direction(rows: Iterable[MapRow], name: str) -> bool:
    return any(row.field == name and row.direction for row in rows)


def map_fault(rows: Sequence[MapRow]) -> str:
    """Why no file could be read by these rows, if there is a reason."""
    fields = {row.field for row in rows}
    headings = [row.column for row in rows if is_heading(row.column)]
    if headings and is_fixed_width(rows):
        return (
            f"The map has both positions and the heading “{headings[0]}”. "
            "A spreadsheet may have turned positions such as 1-6 into a date."
        )
    for direction in Direction.values:
        if row_for(rows, "start", direction) is None:
            return f"The map does not say when {direction} calls start."
        if not (row_for(rows, "seconds", direction) or row_for(rows, "end", direction)):
            return f"The map gives {direction} calls neither seconds nor an end."
    if {"seconds", "end"} <= fields:
        return "The map has both seconds and an end. Keep the one that is billed."
    if not any(row.column for row in rows):
        return "The map names no column."
    if not ({"direction", "trunk_field"} & fields or is_by_direction(rows, "trunk_group")):
        return "The map needs a direction, a trunk field, or a trunk group column for each direction."
    return ""
