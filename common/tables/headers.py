"""Finds a table's header among titles and blank lines, whatever its separator, case and order."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from common.errors import Refusal
from common.tables import limits
from common.tables.records import DELIMITERS, split_line

LINES_SEARCHED = 100

# The columns whose figures are out of 100, by their heading keys.
_PERCENT_COLUMNS = (
    "percent",
    "billingpercent",
    "alternatepercent",
    "defaultpiu",
    "overstatementpoints",
    "pvucchangepoints",
)


class MissingColumns(Refusal):
    """The header has some of the table's columns, but not all."""


class NoHeader(Refusal):
    """This is not the table that was asked for, though another in the same container may be."""


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    names: tuple[str, ...]
    positions: dict[str, int]


def heading_key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def is_percent_column(heading: str) -> bool:
    return heading_key(heading) in _PERCENT_COLUMNS


def find_header(
    lines: Sequence[str],
    name: str,
    *,
    required: Collection[str],
    optional: Collection[str] = (),
    unit: str = "line",
) -> Header:
    wanted = {heading_key(column): column for column in (*required, *optional)}
    # The line that comes closest, for the error message. One matching word may be chance.
    best: Header | None = None
    best_count = 1
    for number, line in enumerate(lines[:LINES_SEARCHED], start=1):
        for delimiter in DELIMITERS:
            names = tuple(cell.strip() for cell in split_line(line, delimiter))
            check_width(len(names), name, number)
            found = []
            positions = {}
            for position, cell in enumerate(names):
                key = heading_key(cell)
                if key in wanted:
                    found.append(wanted[key])
                    positions[wanted[key]] = position
            header = Header(line=number, delimiter=delimiter, names=names, positions=positions)
            if all(column in positions for column in required):
                for column in found:
                    if found.count(column) > 1:
                        raise Refusal(f"{name}, {unit} {number}: the header names the column {column} twice.")
                return header
            if len(found) > best_count:
                best = header
                best_count = len(positions)
    if best:
        missing = ", ".join(column for column in required if column not in best.positions)
        raise MissingColumns(f"{name}, {unit} {best.line}: the header has no column named {missing}.")
    if not any(line.strip() for line in lines):
        raise NoHeader(f"{name}: the file is empty.")
    if re.match(r"\s*<(!doctype|html|table|\?xml)", "".join(lines[:5]), re.IGNORECASE):
        # Some systems give such an export a name that ends in .xls.
        raise NoHeader(f"{name}: this is a web page or XML. Open it in a spreadsheet, and save it as .xlsx.")
    raise NoHeader(f"{name}: no header was found. One of its first {unit}s must name: {', '.join(required)}.")


def check_width(width: int, name: str, line: int) -> None:
    if width > limits.MAX_COLUMNS:
        raise Refusal(f"{name}, line {line}: more than the limit of {limits.MAX_COLUMNS} columns.")
