"""Makes the setup workbook for people to fill in, from the setup files' own columns."""

import io
from math import ceil
from typing import Any

from django.http import FileResponse

from accessportal.setup.catalog import SETUP_FILES
from accessportal.setup.workbook import (
    EXAMPLE,
    HELP,
    INSTRUCTIONS_SHEET,
    MARK_COLUMN,
    OPTIONAL,
    REQUIRED,
    example_rows,
)
from common.setup.column_help import ColumnHelp, explain_columns
from common.setup.spec import SetupFile
from common.tables.export import SHADE, Workbook
from customers.access import Request, staff_only

FILE_NAME = "setup.xlsx"
INSTRUCTIONS = (
    "Each sheet is one setup file. Fill in the ones that you need, and leave the others as they are.",
    "A first bill needs companies, offices, rates, accounts and routes.",
    "Type your rows below the shaded ones. The shaded help and examples are never loaded. The examples are "
    "made up.",
    "Cells are text, so that a code such as 0049 keeps its zeros. Write dates as 2026-01-31.",
    "A row that is already stored is updated, and an empty cell then takes the default. To keep a column's "
    "stored values, delete the column.",
    "Upload the whole workbook under Setup, Upload files. If any row is wrong, nothing is loaded and every "
    "bad row is listed.",
    "Hidden sheets are not loaded, so hide any sheet of your own notes.",
)
ABOUT_WIDTH = 110
LEAST_WIDTH = 24
HELP_LINES = 9
POINTS_A_LINE = 15
POINTS_A_HELP_LINE = 12
LAST_ROW = 1_048_575
# Excel refuses a longer list of choices.
LONGEST_LIST = 255
_TEXT = {"num_format": "@", "valign": "top"}
_HEADING = {**_TEXT, "bold": True}
_STYLES: dict[str, dict[str, Any]] = {
    "text": _TEXT,
    "title": {"bold": True, "font_size": 16, "font_color": "#12403a"},
    "wrapped": {"text_wrap": True, "valign": "top"},
    "link": {"font_color": "#1b665b", "underline": 1, "valign": "top"},
    "required": {**_HEADING, "font_color": "white", "bg_color": "#12403a"},
    "optional": {**_HEADING, "font_color": "#12403a", "bg_color": "#b9d6cf"},
    "help": {**_TEXT, "text_wrap": True, "font_size": 9, "font_color": "#414c49", "bg_color": SHADE},
    "example": {**_TEXT, "italic": True, "font_color": "#56635f", "bg_color": "#f1f0e9"},
}


@staff_only()
def workbook_download(request: Request) -> FileResponse:
    return FileResponse(io.BytesIO(blank_workbook()), as_attachment=True, filename=FILE_NAME)


def blank_workbook() -> bytes:
    workbook = Workbook()
    styles = {name: workbook.book.add_format(style) for name, style in _STYLES.items()}
    _write_instructions(workbook.book.add_worksheet(INSTRUCTIONS_SHEET), styles)
    for spec in SETUP_FILES.values():
        _write_sheet(workbook.book.add_worksheet(spec.name), spec, styles)
    return workbook.finish()


def _write_instructions(sheet: Any, styles: dict[str, Any]) -> None:
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, ABOUT_WIDTH)
    sheet.write_string(0, 0, "Access Portal setup", styles["title"])
    for row, sentence in enumerate(INSTRUCTIONS, start=2):
        sheet.write_string(row, 0, sentence)
    heading_row = len(INSTRUCTIONS) + 3
    sheet.write_string(heading_row, 0, "Sheet", styles["required"])
    sheet.write_string(heading_row, 1, "What it holds", styles["required"])
    for row, spec in enumerate(SETUP_FILES.values(), start=heading_row + 1):
        sheet.write_url(row, 0, f"internal:'{spec.name}'!A1", styles["link"], spec.name)
        sheet.write_string(row, 1, spec.about, styles["wrapped"])
        sheet.set_row(row, ceil(len(spec.about) / ABOUT_WIDTH) * POINTS_A_LINE + 2)


def _write_sheet(sheet: Any, spec: SetupFile, styles: dict[str, Any]) -> None:
    examples = example_rows(spec)
    first_free_row = 2 + len(examples)
    sheet.set_column(0, 0, len(MARK_COLUMN) + 1, styles["text"])
    sheet.write_string(0, 0, MARK_COLUMN, styles["optional"])
    sheet.write_string(1, 0, HELP, styles["help"])
    for row in range(2, first_free_row):
        sheet.write_string(row, 0, EXAMPLE, styles["example"])

    most_lines = 1
    for position, column in enumerate(explain_columns(spec), start=1):
        text = _help_text(column)
        width = max(LEAST_WIDTH, len(column.name) + 3, len(column.example) + 2, len(text) // HELP_LINES)
        most_lines = max(most_lines, ceil(len(text) / width))
        sheet.set_column(position, position, width, styles["text"])
        sheet.write_string(0, position, column.name, styles["required" if column.required else "optional"])
        sheet.write_string(1, position, text, styles["help"])
        for row, example in enumerate(examples, start=2):
            if column.name in example:
                sheet.write_string(row, position, example[column.name], styles["example"])
            else:
                sheet.write_blank(row, position, None, styles["example"])
        codes = [choice.code for choice in column.choices]
        if codes and len(",".join(codes)) <= LONGEST_LIST:
            # Other spellings are accepted too, so the list only offers.
            offer = {"validate": "list", "source": codes, "show_error": False}
            sheet.data_validation(first_free_row, position, LAST_ROW, position, offer)
    sheet.set_row(1, (most_lines + 1) * POINTS_A_HELP_LINE)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.freeze_panes(1, 0)
    sheet.set_selection(first_free_row, 1, first_free_row, 1)


def _help_text(column: ColumnHelp) -> str:
    sentences = [REQUIRED if column.required else OPTIONAL, column.text]
    if column.choices:
        sentences.append(f"One of: {', '.join(choice.code for choice in column.choices)}.")
    if column.default:
        sentences.append(f"Default: {column.default}.")
    return " ".join(sentences)
