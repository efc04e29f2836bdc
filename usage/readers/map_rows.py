"""Checks one row of a column map, whether it comes from a file or from the mapping page."""

import re

from common.tables.headers import heading_key
from tariffs.terms import Direction
from usage.readers.column_map import FILE_FIELDS, LONG_TENTHS, UNITS, MapRow, joined_words, words_in
from usage.readers.joined_records import LONGEST_RECORD
from usage.readers.presets import presets


def cleaned_row(row: MapRow) -> MapRow:
    """With its words in our spelling. Raises ValueError with the cause if the row can mean nothing."""
    if row.field in FILE_FIELDS:
        if row.column or row.direction or not row.value:
            raise ValueError(f"{row.field} takes a value, and no column or direction.")
        return row._replace(value=_cleaned_file_value(row))
    if not row.column and (not row.value or row.field == "keep"):
        raise ValueError(
            f"Give {row.field} a column{'' if row.field == 'keep' else ', or a value for every call'}."
        )
    column = _cleaned_column(row.column)
    return row._replace(column=column, value=_cleaned_value(row))


def _cleaned_file_value(row: MapRow) -> str:
    if row.field == "escape" and (len(row.value) != 1 or row.value.isalnum() or row.value in ',;|"'):
        raise ValueError("The escape is one character, usually a backslash.")
    if row.field == "width" and not re.fullmatch(r"[1-9][0-9]{0,3}([ ,]+[1-9][0-9]{0,3})*", row.value):
        raise ValueError(
            "The width is a number of columns or characters, or several with spaces between them."
        )
    if row.field == "preset" and row.value.lower() not in presets():
        raise ValueError(f"The preset “{row.value}” is not one of: {', '.join(presets())}.")
    return row.value.lower()


def _cleaned_column(column: str) -> str:
    if re.fullmatch(r"[0-9]+ *[-–] *[0-9]+|[0-9]+(\.0)?", column):
        numbers = [int(number) for number in re.findall("[0-9]+", column.removesuffix(".0"))]
        if not 1 <= numbers[0] <= numbers[-1] <= LONGEST_RECORD:
            raise ValueError(
                f"Columns and positions run upward from 1 to {LONGEST_RECORD:,}, unlike “{column}”."
            )
        return "-".join(map(str, numbers))
    if column and not heading_key(column):
        raise ValueError(f"“{column}” is not a heading, a number or positions such as 15-24.")
    return column


def _cleaned_value(row: MapRow) -> str:
    value = row.value
    if row.field == "keep" and not value:
        raise ValueError("Give keep the words that make a row a call, as its value.")
    if row.field == "seconds" and row.column:
        unit = "tenths" if value.lower() == LONG_TENTHS else value.lower() or "seconds"
        if unit not in UNITS:
            raise ValueError(f"The unit “{value}” is not one of: {', '.join(UNITS)}.")
        return unit
    if row.field == "direction":
        return _cleaned_directions(row)
    if row.column and value and row.field != "keep":
        raise ValueError(f"Give {row.field} a column or a value for every call, not both.")
    return value


def _cleaned_directions(row: MapRow) -> str:
    if not row.column:
        for direction in Direction.values:
            if row.value.lower() in (direction, direction[:4], direction[0]) and not row.direction:
                return direction
        raise ValueError(
            "With no column, the value is originating or terminating, and the direction is left empty."
        )
    words = words_in(row.value)
    is_pair = len(words) == 2 and words[0].lower() != words[1].lower()
    if words and not row.direction and not is_pair:
        raise ValueError("Give the file's word for originating, and then its word for terminating.")
    return joined_words(words)
