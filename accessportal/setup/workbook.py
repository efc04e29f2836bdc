"""Reads the setup workbook, in which each sheet is one setup file."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from django import forms

from accessportal.setup.file_kinds import kinds_fitting, kinds_named
from common.errors import Refusal
from common.setup.columns import EFFECTIVE
from common.setup.loader import InputFile
from common.setup.spec import SetupFile
from common.tables.containers import sources_in
from common.tables.headers import heading_key
from common.tables.limits import MAX_SMALL_TABLE_BYTES
from common.tables.reader import Row, Table, read_sheet

INSTRUCTIONS_SHEET = "Read me"
# The first column marks the rows that are not data, so that they may be moved, sorted or deleted.
MARK_COLUMN = "(not loaded)"
HELP = "Help"
EXAMPLE = "Example"
# Each cell of help starts with one of these, which tells it from a value in any release's workbook.
REQUIRED = "Required."
OPTIONAL = "Optional."


@dataclass(frozen=True)
class SheetFile(InputFile):
    """Its rows were read along with the rest of its workbook."""

    sheet_rows: list[Row] = field(default_factory=list)

    def _read(self) -> Table:
        return Table(self.sheet_rows, notes=[])


def example_rows(spec: SetupFile) -> list[dict[str, str]]:
    first_row = {column.name: column.example for column in spec.form.columns if column.example}
    return [first_row, *spec.more_examples]


def is_setup_workbook(
    path: Path, name: str, specs: Collection[SetupFile], *, named_as_one_file: bool
) -> bool:
    """A file such as rates.xlsx is that one setup file, unless it is the whole workbook under a new name."""
    titles = _visible_titles(path, name)
    if named_as_one_file and not any(_is_instructions(title) for title in titles):
        return False
    return any(_spec_of(title, specs) for title in titles)


def refuse_sheets_of_another_kind(
    path: Path, name: str, specs: Collection[SetupFile], *, named_as_one_file: bool
) -> None:
    """Payments and deposits have the same header, so a sheet's title and its file's name must not disagree."""
    named = kinds_named(name, specs)
    titles = _visible_titles(path, name)
    if len(named) != 1 or any(_is_instructions(title) for title in titles):
        return
    # An exact name decides a file of one sheet. Any other name leaves several sheets to their own titles.
    if named_as_one_file == (len(titles) == 1):
        return
    for title in titles:
        spec = _spec_of(title, specs)
        if spec and spec not in named and len(kinds_fitting(path, name, [spec, *named])) > 1:
            raise Refusal(
                f"{name}: its name says {named[0].name}, but it has a sheet named “{title}”. Rename or remove "
                "that sheet, or name the file setup to load each sheet by its title."
            )


def _visible_titles(path: Path, name: str) -> list[str]:
    if not name.lower().endswith((".xlsx", ".xls")) or not path.is_file():
        return []
    sources = sources_in(path, name, max_bytes=MAX_SMALL_TABLE_BYTES)
    return [source.sheet for source in sources if source.sheet and not source.hidden]


def sheets_of(path: Path, name: str, specs: Collection[SetupFile]) -> list[InputFile]:
    """The sheets that have data. Raises a Refusal that names every sheet that cannot be read."""
    from common.tables.workbooks import read_sheets

    files: list[InputFile] = []
    notes = []
    problems = []
    for sheet in read_sheets(path, name):
        if sheet.hidden:
            notes.append(f"{name}: the sheet “{sheet.title}” is hidden, and was passed over.")
            continue
        if not sheet.rows or _is_instructions(sheet.title):
            continue
        spec = _spec_of(sheet.title, specs)
        if spec is None:
            problems.append(
                f"{name}: the sheet “{sheet.title}” is not a setup file. Delete or hide it, or name it one "
                f"of: {', '.join(spec.name for spec in specs)}."
            )
            continue
        label = f"{name}, sheet {sheet.title}"
        try:
            if rows := _data_rows(spec, sheet.rows, label):
                files.append(SheetFile(spec, path, label, sheet_rows=rows))
        except Refusal as refusal:
            problems += refusal.causes
    if problems:
        raise Refusal(*problems)
    if not files:
        raise Refusal(f"{name}: no sheet has a row to load. Help and examples are not loaded.", *notes)
    files[0] = replace(files[0], notes=tuple(notes))
    return files


def _is_instructions(title: str) -> bool:
    return heading_key(title) == heading_key(INSTRUCTIONS_SHEET)


def _spec_of(title: str, specs: Collection[SetupFile]) -> SetupFile | None:
    for spec in specs:
        if heading_key(title) in (heading_key(spec.name), heading_key(spec.title)):
            return spec
    return None


def _data_rows(spec: SetupFile, cells_by_row: dict[int, list[str]], label: str) -> list[Row]:
    optional = [*spec.optional, MARK_COLUMN]
    or_required: tuple[str, ...] = ()
    if spec.dated_columns:
        optional.append(EFFECTIVE.name)
        or_required = (*spec.key, EFFECTIVE.name)
    form = spec.form()
    addresses = set()
    for column in spec.columns:
        if isinstance(form.fields[spec.field_of(column)].widget, forms.Textarea):
            addresses.add(column)

    rows = []
    for row in read_sheet(
        cells_by_row, label, required=spec.required, optional=optional, or_required=or_required
    ):
        cells = {}
        for column, cell in row.cells.items():
            cells[column] = cell if column in addresses else " ".join(cell.splitlines())
        mark = cells.pop(MARK_COLUMN, "")
        # If the marks were deleted with their column, only its values tell an example.
        may_be_example = bool(mark) or MARK_COLUMN not in row.cells
        if _is_help(cells) or (may_be_example and _is_example(spec, cells)):
            continue
        fault = ""
        if mark:
            # Loading it could bring in what is left of the example, and skipping it would lose what was typed.
            fault = (
                f"the row is marked “{mark}” under {MARK_COLUMN}, but it has values of its own. To load it, "
                "clear that cell. Otherwise delete the row."
            )
        rows.append(replace(row, cells=cells, fault=fault))
    return rows


def _is_help(cells: dict[str, str]) -> bool:
    """Also true of a row with nothing in the file's columns."""
    return all(cell.startswith((REQUIRED, OPTIONAL)) for cell in cells.values() if cell)


def _is_example(spec: SetupFile, cells: dict[str, str]) -> bool:
    """Some of its columns may have been deleted."""
    given = {column: cell for column, cell in cells.items() if cell}
    return any(given.items() <= example.items() for example in example_rows(spec))
