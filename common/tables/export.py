"""Tables out, as CSV or xlsx: numbers as numbers, and users' text never as a formula."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

from django.http import FileResponse, Http404
from django.utils import timezone

Cells = Sequence[object]
SHADE = "#e2f1e7"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Formula:
    """Only our own code makes one, and never from a user's text."""

    expression: str
    value: Decimal | int


def write_csv(out: IO[str], header: Sequence[str], rows: Iterable[Cells]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow([csv_cell(cell) for cell in row])


def csv_cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal() | int():
            return format(Decimal(value), "f")
        case datetime():
            return timezone.localtime(value).isoformat(" ", "seconds")
    text = str(value)
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


class Workbook:
    def __init__(self) -> None:
        import xlsxwriter

        self._content = io.BytesIO()
        self.book = xlsxwriter.Workbook(self._content, {"in_memory": True})
        self._formats: dict[tuple[str, str], Any] = {}

    def add_sheet(self, title: str, header: Sequence[str], rows: Iterable[Cells]) -> None:
        sheet = self.book.add_worksheet(title)
        heading = self.book.add_format({"bold": True, "font_color": "white", "bg_color": "#12403a"})
        widths = [len(name) + 4 for name in header]
        for column, name in enumerate(header):
            sheet.write_string(0, column, name, heading)
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row):
                cell_width = self._write(sheet, number, column, value)
                widths[column] = max(widths[column], cell_width + 2)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width, 70))
        sheet.freeze_panes(1, 0)

    def finish(self) -> bytes:
        self.book.close()
        return self._content.getvalue()

    def _write(self, sheet: Any, row: int, column: int, value: object) -> int:
        """Writes one cell, and returns how many characters wide it shows."""
        if isinstance(value, Formula):
            pattern = "#,##0.00" if Decimal(value.value).as_tuple().exponent == -2 else "General"
            sheet.write_formula(row, column, value.expression, self._format(pattern, SHADE), value.value)
            value = value.value
        elif isinstance(value, datetime):
            local = timezone.localtime(value).replace(tzinfo=None)
            sheet.write_datetime(row, column, local, self._format("yyyy-mm-dd hh:mm"))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self._format("yyyy-mm-dd"))
        elif isinstance(value, bool):
            sheet.write_string(row, column, csv_cell(value))
        elif isinstance(value, Decimal | int):
            sheet.write_number(row, column, value, self._number_format(value))
        elif value is not None and value != "":
            sheet.write_string(row, column, str(value))
        return len(csv_cell(value))

    def _number_format(self, number: Decimal | int) -> Any:
        _, _, decimals = format(Decimal(number), "f").partition(".")
        if not decimals:
            return self._format("#,##0")
        return self._format("#,##0." + "0" * len(decimals))

    def _format(self, pattern: str, shade: str = "") -> Any:
        if (pattern, shade) not in self._formats:
            properties = {"num_format": pattern}
            if shade:
                properties["bg_color"] = shade
            self._formats[pattern, shade] = self.book.add_format(properties)
        return self._formats[pattern, shade]


def table_download(header: Sequence[str], rows: Iterable[Cells], *, name: str, kind: str) -> FileResponse:
    if kind == "xlsx":
        workbook = Workbook()
        workbook.add_sheet(name[:31], header, rows)
        content = workbook.finish()
    elif kind == "csv":
        text = io.StringIO()
        write_csv(text, header, rows)
        # The byte-order mark tells Excel that the text is UTF-8.
        content = text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
    else:
        raise Http404
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=f"{name}.{kind}")
