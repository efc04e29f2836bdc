"""Reads a workbook's sheets as CSV, one line for each row, so that one reader serves both."""

import csv
import io
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from common.errors import Refusal
from common.numbers import format_decimal
from common.tables import limits

CHUNK_CHARACTERS = 1 << 18


@dataclass(frozen=True)
class Sheet:
    title: str
    hidden: bool
    # By row number, without the blank rows. A cell keeps its line breaks. A hidden sheet's rows are not read.
    rows: dict[int, list[str]]


def sheet_titles(path: Path, name: str) -> list[str]:
    with _opened(path, name) as workbook:
        return list(workbook.sheetnames)


def read_sheets(path: Path, name: str) -> list[Sheet]:
    """For a small workbook whose sheets hold different tables."""
    sheets = []
    with _opened(path, name) as workbook:
        for sheet in workbook.worksheets:
            hidden = sheet.sheet_state != "visible"
            rows = {}
            if not hidden:
                for number, cells in enumerate(_rows(sheet, name, line_break="\n"), start=1):
                    if "".join(cells).strip():
                        rows[number] = cells
            sheets.append(Sheet(sheet.title, hidden, rows))
    return sheets


def sheets_with_data(path: Path, name: str) -> list[str]:
    with _opened(path, name) as workbook:
        titles = []
        for sheet in workbook.worksheets:
            if any(any(row) for row in _rows(sheet, name)):
                titles.append(sheet.title)
        return titles


def sheet_as_csv(path: Path, sheet: str, name: str) -> Generator[bytes, None, None]:
    with _opened(path, name) as workbook:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        width = 0
        for cells in _rows(workbook[sheet], name):
            # A sheet does not store a row's trailing empty cells.
            width = max(width, len(cells))
            writer.writerow(cells + [""] * (width - len(cells)))
            if text.tell() > CHUNK_CHARACTERS:
                yield text.getvalue().encode()
                text.seek(0)
                text.truncate()
        yield text.getvalue().encode()


@contextmanager
def _opened(path: Path, name: str) -> Iterator[Any]:
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield load_workbook(file, read_only=True, data_only=True)
        except Refusal:
            raise
        except Exception as error:  # openpyxl raises a dozen unrelated types on a damaged file.
            raise Refusal(f"{name}: the workbook is damaged ({error}). Save it again.") from error


def _rows(sheet: Any, name: str, *, line_break: str = " ") -> Iterator[list[str]]:
    # Some programs write a wrong size, which would silently cut rows off.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = [_cell_text(cell, line_break) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > limits.MAX_COLUMNS:
            raise Refusal(f"{name}, row {number}: more than the limit of {limits.MAX_COLUMNS} columns.")
        yield cells


def _cell_text(cell: Any, line_break: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        # Fifteen digits are what a spreadsheet shows; the rest is binary noise.
        number = Decimal(f"{value:.15g}")
        if "%" in cell.number_format:
            return f"{format_decimal(number * 100)}%"
        return format_decimal(number)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        return format_decimal(Decimal(f"{value.total_seconds():.3f}"))
    return line_break.join(str(value).splitlines())
