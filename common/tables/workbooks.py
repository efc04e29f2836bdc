"""Reads a workbook's sheets as CSV, one line for each row, so that one reader serves both."""

import csv
import io
import re
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, Protocol

from openpyxl import load_workbook

from common.errors import Refusal
from common.numbers import format_decimal
from common.outages import cause_of, is_disk_fault
from common.tables import limits
from common.tables.containers import XLS_SIGNATURE
from common.tables.headers import LINES_SEARCHED, is_percent_column
from common.tables.xls import XlsWorkbook

CHUNK_CHARACTERS = 1 << 18
# In a number format, a quoted or escaped percent sign is only a label.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


@dataclass(frozen=True)
class Sheet:
    title: str
    hidden: bool
    # By row number, without the blank rows. A cell keeps its line breaks. A hidden sheet's rows are not read.
    rows: dict[int, list[str]]


class _Workbook(Protocol):
    hidden_by_title: dict[str, bool]

    def cells(self, title: str) -> Iterator[list[tuple[Any, str | None]]]:
        """Each row's values, with their number formats where those are known."""


class _XlsxWorkbook:
    def __init__(self, file: IO[bytes]) -> None:
        self._book = load_workbook(file, read_only=True, data_only=True)
        self.hidden_by_title = {
            sheet.title: sheet.sheet_state != "visible" for sheet in self._book.worksheets
        }

    def cells(self, title: str) -> Iterator[list[tuple[Any, str | None]]]:
        sheet: Any = self._book[title]
        # Some programs write a wrong size, which would silently cut rows off.
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            yield [(cell.value, cell.number_format if cell.data_type == "n" else "") for cell in row]


def read_sheets(path: Path, name: str) -> list[Sheet]:
    """For a small workbook whose sheets hold different tables."""
    sheets = []
    with _opened(path, name) as workbook:
        for title, hidden in workbook.hidden_by_title.items():
            rows = {}
            if not hidden:
                for number, cells in enumerate(_rows(workbook, title, name, line_break="\n"), start=1):
                    if "".join(cells).strip():
                        rows[number] = cells
            sheets.append(Sheet(title, hidden, rows))
    return sheets


def sheets_with_data(path: Path, name: str) -> list[str]:
    return list(filled_sheets(path, name))


def filled_sheets(path: Path, name: str) -> dict[str, bool]:
    """Whether each sheet that has data is hidden, by its title."""
    with _opened(path, name) as workbook:
        return {
            title: hidden
            for title, hidden in workbook.hidden_by_title.items()
            if any(value not in (None, "") for row in workbook.cells(title) for value, _ in row)
        }


def sheet_as_csv(path: Path, sheet: str, name: str) -> Generator[bytes, None, None]:
    with _opened(path, name) as workbook:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        width = 0
        for cells in _rows(workbook, sheet, name):
            # A sheet does not store a row's trailing empty cells.
            width = max(width, len(cells))
            writer.writerow(cells + [""] * (width - len(cells)))
            if text.tell() > CHUNK_CHARACTERS:
                yield text.getvalue().encode()
                text.seek(0)
                text.truncate()
        yield text.getvalue().encode()


@contextmanager
def _opened(path: Path, name: str) -> Iterator[_Workbook]:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        is_xls = file.read(len(XLS_SIGNATURE)) == XLS_SIGNATURE
        file.seek(0)
        try:
            yield XlsWorkbook(file, name) if is_xls else _XlsxWorkbook(file)
        except Refusal:
            raise
        except Exception as error:  # openpyxl raises a dozen unrelated types on a damaged file.
            if is_disk_fault(error):
                raise
            raise Refusal(f"{name}: the workbook is damaged ({cause_of(error)}). Save it again.") from error


def _rows(workbook: _Workbook, title: str, name: str, *, line_break: str = " ") -> Iterator[list[str]]:
    percent_positions: set[int] = set()
    for number, row in enumerate(workbook.cells(title), start=1):
        cells = [_cell_text(value, line_break) for value, _ in row]
        for position in percent_positions:
            if position < len(row) and type(row[position][0]) in (int, float):
                place = f"{name}, sheet {title}, row {number}"
                cells[position] = _as_percent(Decimal(cells[position]), row[position][1], place)
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > limits.MAX_COLUMNS:
            raise Refusal(f"{name}, row {number}: more than the limit of {limits.MAX_COLUMNS} columns.")
        if number <= LINES_SEARCHED and sum(map(bool, cells)) > 1:
            percent_positions.update(place for place, cell in enumerate(cells) if is_percent_column(cell))
        yield cells


def _as_percent(number: Decimal, number_format: str | None, place: str) -> str:
    """A cell that shows 40% holds 0.4. In any other column, what it holds is what is meant."""
    if number_format is None and 0 < number <= 1:
        raise Refusal(
            f"{place}: in an .xls file, we cannot tell whether a percent is {format_decimal(number)}% or "
            f"{format_decimal(number * 100)}%. Save it as .xlsx or .csv."
        )
    if "%" in _LITERALS.sub("", number_format or ""):
        return f"{format_decimal(number * 100)}%"
    return format_decimal(number)


def _cell_text(value: Any, line_break: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        # Fifteen digits are what a spreadsheet shows; the rest is binary noise.
        return format_decimal(Decimal(f"{value:.15g}"))
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, date):
        # An .xls file gives midnight as a date alone.
        return f"{value} 00:00:00"
    if isinstance(value, timedelta):
        return format_decimal(Decimal(f"{value.total_seconds():.3f}"))
    return line_break.join(str(value).splitlines())
