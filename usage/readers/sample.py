"""The shape of a delimited export, judged from its first lines."""

import re
from collections.abc import Sequence

from common.errors import Refusal
from common.tables.headers import LINES_SEARCHED, Header, check_width
from common.tables.records import DELIMITERS, hide_escaped, split_line
from usage.readers.titles import count_heading_lines

_FEWEST_COLUMNS = 2


def survey(lines: Sequence[str], name: str, *, has_header: bool, escape: str = "") -> Header:
    """The table's separator, the line that its rows follow, and a name for each column of its widest row."""
    delimiter = _delimiter_of(lines[:LINES_SEARCHED], name)
    rows = split_lines(lines, delimiter, escape)
    for number, cells in enumerate(rows[:LINES_SEARCHED], start=1):
        check_width(len(cells), name, number)
    if has_header:
        line, names = _header_in(rows[:LINES_SEARCHED], name)
    else:
        line = count_heading_lines(rows)
        names = [f"Column {position + 1}" for position in range(max(map(len, rows)))]
    positions = {heading: position for position, heading in enumerate(names)}
    return Header(line=line, delimiter=delimiter, names=tuple(names), positions=positions)


def split_lines(lines: Sequence[str], delimiter: str, escape: str) -> list[list[str]]:
    return [split_line(hide_escaped(line, delimiter, escape), delimiter) for line in lines]


def _delimiter_of(lines: Sequence[str], name: str) -> str:
    def separators_used(delimiter: str) -> int:
        return sum(len(split_line(line, delimiter)) - 1 for line in lines)

    delimiter = max(DELIMITERS, key=separators_used)
    if not separators_used(delimiter):
        raise Refusal(f"{name}: its first lines are not separated by commas, tabs, semicolons or pipes.")
    return delimiter


def _header_in(rows: Sequence[Sequence[str]], name: str) -> tuple[int, list[str]]:
    """The fullest line above the first row of figures."""
    line = 0
    names: list[str] = []
    most_filled = _FEWEST_COLUMNS - 1
    for number, row in enumerate(rows, start=1):
        cells = [cell.strip() for cell in row]
        filled = [cell for cell in cells if cell]
        figures = [cell for cell in filled if re.match(r"\W*\d", cell)]
        if len(figures) >= _FEWEST_COLUMNS and 3 * len(figures) > len(filled):
            break
        if len(filled) > most_filled:
            line, names, most_filled = number, cells, len(filled)
    if not names:
        raise Refusal(f"{name}: it has no row of column names above its calls.")
    return line, names
