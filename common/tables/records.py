"""Splits lines into cells one record at a time, so that a stray quote spoils only its own line."""

import csv
from collections.abc import Callable, Container, Iterator, Sequence

DELIMITERS = (",", "\t", ";", "|")
MAX_LINES_IN_A_CELL = 10
# These stand for an escaped escape character, separator and quote while a line is split. None is white space.
ESCAPED = "\x15\x16\x17"


def hide_escaped(text: str, delimiter: str, escape: str) -> str:
    if escape:
        for character, stand_in in zip((escape, delimiter, '"'), ESCAPED, strict=True):
            text = text.replace(escape + character, stand_in)
    return text


def split_line(line: str, delimiter: str, widths: Container[int] = ()) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        # Some switches quote every cell but do not escape a quote inside one.
        unescaped = line[1:-1].split(f'"{delimiter}"')
        if line.startswith('"') and line.endswith('"') and len(unescaped) in widths:
            return unescaped
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def split_records(
    lines: Sequence[str],
    delimiter: str,
    widths: Container[int],
    first_line: int,
    *,
    is_row: Callable[[str], object] = lambda text: False,
) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not blank, with the number of its first line. `widths` are the expected ones.

    `is_row` knows a row by its text, so that two stray quotes cannot make it a later line of a cell.
    """
    index = 0
    while index < len(lines):
        line = lines[index]
        cells = split_line(line, delimiter, widths)
        taken = 1
        has_open_quote = line.count('"') % 2 == 1
        if has_open_quote:
            joined = _joined_record(lines, index, delimiter, widths)
            if joined and not _hides_a_row(joined[0], is_row):
                cells, taken = joined
        if "".join(cells).strip():
            yield first_line + index, cells
        index += taken


def _hides_a_row(cells: list[str], is_row: Callable[[str], object]) -> bool:
    return any(is_row(line) for cell in cells for line in cell.split("\n")[1:])


def _joined_record(
    lines: Sequence[str], start: int, delimiter: str, widths: Container[int]
) -> tuple[list[str], int] | None:
    """The cells and line count of a record whose quoted cell holds line breaks, unless it would swallow a row."""
    opens_in_last_cell = len(split_line(lines[start], delimiter, widths)) in widths
    for end in range(start + 1, min(start + MAX_LINES_IN_A_CELL, len(lines))):
        closes_quote = lines[end].count('"') % 2 == 1
        looks_like_a_row = lines[end].count(delimiter) + 1 in widths
        if looks_like_a_row and (opens_in_last_cell or not closes_quote):
            return None
        if closes_quote:
            record_lines = lines[start : end + 1]
            try:
                cells = next(csv.reader(["\n".join(record_lines)], delimiter=delimiter, strict=True))
            except csv.Error:
                return None
            if len(cells) not in widths:
                return None
            return cells, len(record_lines)
    return None
