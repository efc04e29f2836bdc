"""Reads a small table whole, for checking row by row. Call records take the same steps in bulk."""

import difflib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from django.core.exceptions import NON_FIELD_ERRORS
from django.core.files.uploadedfile import UploadedFile
from django.forms import BaseForm

from common.errors import Refusal
from common.files import scratch_folder
from common.outages import refusing_surprises
from common.tables import limits
from common.tables.containers import Source, sources_in
from common.tables.headers import LINES_SEARCHED, Header, MissingColumns, NoHeader, find_header, heading_key
from common.tables.records import DELIMITERS, split_line, split_records
from common.tables.text import read_blocks

Found = TypeVar("Found")
# Our own exports put an apostrophe before text that a spreadsheet would run as a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@\d])")
_IS_HIDDEN = "is hidden, and was passed over."
_SHEET_OF_TOTALS = re.compile(r"\b((sub)?totals?|summary|pivot|recap)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    file: str
    line: int
    cells: dict[str, str]
    fault: str = ""
    # Cells under headings that were not asked for. A column with no heading goes by its number.
    unknown: dict[str, str] = field(default_factory=dict)
    # What a person calls its place: a line of a text file, or a row of a sheet.
    unit: str = "line"

    def faults_in(self, form: BaseForm, column_of: Callable[[str], str] = str) -> list[str]:
        """Everything wrong with the row, given a form that is bound to its cells."""
        if self.fault:
            return [self.problem(self.fault)]
        faults = []
        for name, errors in form.errors.as_data().items():
            column = "" if name == NON_FIELD_ERRORS else column_of(name)
            for error in errors:
                for message in error.messages:
                    cause = "a value is needed." if error.code == "required" else message
                    faults.append(self.problem(cause, column))
        return faults

    def problem(self, cause: str, column: str = "") -> str:
        if column:
            return f"{self.file}, {self.unit} {self.line}, column {column}: {cause}"
        return f"{self.file}, {self.unit} {self.line}: {cause}"


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    # What was passed over, which the person should be told.
    notes: list[str]


def read_table(
    path: Path,
    name: str,
    *,
    required: Collection[str],
    optional: Collection[str] = (),
    or_required: Collection[str] = (),
) -> list[Row]:
    return read_whole_table(path, name, required=required, optional=optional, or_required=or_required).rows


def read_whole_table(
    path: Path,
    name: str,
    *,
    required: Collection[str],
    optional: Collection[str] = (),
    or_required: Collection[str] = (),
) -> Table:
    """Refuses a file with a sheet or member whose rows would be dropped.

    A header that has all the `or_required` columns may lack `required` ones.
    """
    with refusing_surprises(name):
        return _read_whole_table(path, name, required, optional, or_required)


def _read_whole_table(
    path: Path, name: str, required: Collection[str], optional: Collection[str], or_required: Collection[str]
) -> Table:
    sources = sources_in(path, name, max_bytes=limits.MAX_SMALL_TABLE_BYTES)
    tables: list[tuple[Source, list[Row]]] = []
    refusals = []
    problems = []
    notes = []
    for source in sources:
        part = f"the sheet “{source.sheet}”" if source.sheet else source.member
        if source.hidden:
            notes.append(f"{name}: {part} {_IS_HIDDEN}")
            continue
        lines = [line for block in read_blocks(source) for line in block.lines()]
        try:
            header = _checked_header(lines, source.name, required, optional, or_required, unit="line")
        except (NoHeader, MissingColumns) as refusal:
            refusals.append(refusal)
            # Prose has commas too, so a text file must come closer to a table than a sheet must.
            if isinstance(refusal, NoHeader) and not _has_rows(lines, 2 if source.sheet else len(required)):
                notes.append(f"{name}: {part} has no table, and was passed over.")
            elif _SHEET_OF_TOTALS.search(source.sheet):
                problems.append(_remove_totals(name, source))
            else:
                problems.append(
                    f"{name}: {part} has rows that would be left out, because it has no header that names "
                    f"{', '.join(required)}. Give it that header, or remove it if it holds only totals or notes."
                )
        else:
            tables.append((source, list(_rows(lines, header, source.name))))
    if not tables:
        hidden = [note for note in notes if note.endswith(_IS_HIDDEN)]
        closest = [refusal for refusal in refusals if isinstance(refusal, MissingColumns)] or refusals
        raise Refusal(*(closest[0].causes if closest else [f"{name}: the file is empty."]), *hidden)
    of_totals = [source for source, _ in tables if _SHEET_OF_TOTALS.search(source.sheet)]
    if len(of_totals) < len(tables):
        problems += [_remove_totals(name, source) for source in of_totals]
    if problems:
        raise Refusal(*problems)
    return Table([row for _, rows in tables for row in rows], notes)


def _remove_totals(name: str, source: Source) -> str:
    return f"{name}: the sheet “{source.sheet}” seems to hold totals. Remove or hide that sheet."


def _has_rows(lines: list[str], least_cells: int) -> bool:
    for line in lines:
        if re.search(r"\d", line):
            for delimiter in DELIMITERS:
                if sum(bool(cell.strip()) for cell in split_line(line, delimiter)) >= least_cells:
                    return True
    return False


def possible_headers(path: Path, name: str) -> list[frozenset[str]]:
    """The heading keys of each line that could be a header, for a file whose kind is not known."""
    headers = []
    for source in sources_in(path, name, max_bytes=limits.MAX_SMALL_TABLE_BYTES):
        lines: list[str] = []
        with closing(read_blocks(source)) as blocks:
            for block in blocks:
                lines += block.lines()
                if len(lines) >= LINES_SEARCHED:
                    break
        for line in lines[:LINES_SEARCHED]:
            for delimiter in DELIMITERS:
                keys = frozenset(heading_key(cell) for cell in split_line(line, delimiter)) - {""}
                if len(keys) > 1:
                    headers.append(keys)
    return headers


def read_sheet(
    cells_by_row: Mapping[int, list[str]],
    name: str,
    *,
    required: Collection[str],
    optional: Collection[str] = (),
    or_required: Collection[str] = (),
) -> list[Row]:
    """As `read_table`, for a sheet that has been read already."""
    lines = []
    for number in range(1, LINES_SEARCHED + 1):
        headings = [" ".join(cell.replace('"', " ").split()) for cell in cells_by_row.get(number, ())]
        lines.append(",".join(f'"{heading}"' for heading in headings))
    header = _checked_header(lines, name, required, optional, or_required, unit="row")
    records = []
    for number, cells in cells_by_row.items():
        if number > header.line:
            records.append((number, list(cells)))
    # Cells are never split wrongly here, so one beyond the last heading is only in a column with no name.
    width = max(len(cells) for cells in cells_by_row.values())
    header = replace(header, names=header.names + ("",) * (width - len(header.names)))
    return list(_rows_from(records, header, name, unit="row"))


def _checked_header(
    lines: list[str],
    name: str,
    required: Collection[str],
    optional: Collection[str],
    or_required: Collection[str],
    *,
    unit: str,
) -> Header:
    known = [*required, *optional]
    header = None
    try:
        header = find_header(lines, name, required=required, optional=optional, unit=unit)
    except Refusal:
        if or_required:
            with suppress(Refusal):
                header = find_header(lines, name, required=or_required, optional=known)
        if header is None:
            raise
    _refuse_misspelled_columns(header, known, f"{name}, {unit} {header.line}")
    return header


def recognized(
    sources: list[Source], recognise: Callable[[Source], Found], name: str
) -> tuple[list[tuple[Source, Found]], list[Source]]:
    """The sources that hold the table, and those that do not (a hidden sheet, one of notes, an archive's read-me)."""
    tables = []
    others = []
    refusals = []
    for source in sources:
        try:
            if source.hidden:
                raise NoHeader(f"{source.name}: the sheet is hidden. Unhide it to have it read.")
            tables.append((source, recognise(source)))
        except NoHeader as refusal:
            others.append(source)
            refusals.append(refusal)
    if not sources:
        raise Refusal(f"{name}: the file is empty.")
    if not tables:
        raise refusals[0]
    return tables, others


@contextmanager
def uploaded_path(upload: UploadedFile) -> Iterator[Path]:
    if hasattr(upload, "temporary_file_path"):
        yield Path(upload.temporary_file_path())
        return
    with scratch_folder() as scratch:
        (scratch / "upload").write_bytes(b"".join(upload.chunks()))
        yield scratch / "upload"


def _rows(lines: list[str], header: Header, name: str) -> Iterator[Row]:
    width = len(header.names)
    records = split_records(lines[header.line :], header.delimiter, {width}, first_line=header.line + 1)
    return _rows_from(records, header, name, unit="line")


def _rows_from(
    records: Iterable[tuple[int, list[str]]], header: Header, name: str, *, unit: str
) -> Iterator[Row]:
    width = len(header.names)
    header_keys = [heading_key(cell) for cell in header.names]
    for line, cells in records:
        if [heading_key(cell) for cell in cells] == header_keys:
            continue
        fault = ""
        if "".join(cells[width:]).strip():
            fault = (
                f"the row has {len(cells)} cells but the header has {width}. "
                "Put quotes around a value that holds the separator."
            )
        cells += [""] * (width - len(cells))
        by_column = {column: _tidy(cells[position]) for column, position in header.positions.items()}
        unknown = _unknown_cells(header, cells)
        yield Row(file=name, line=line, cells=by_column, fault=fault, unknown=unknown, unit=unit)


def _unknown_cells(header: Header, cells: list[str]) -> dict[str, str]:
    unknown = {}
    for position, heading in enumerate(header.names):
        cell = _tidy(cells[position])
        if position not in header.positions.values() and (heading or cell):
            unknown[heading or f"number {position + 1}"] = cell
    return unknown


def _tidy(cell: str) -> str:
    cell = cell.replace("\xa0", " ").strip()
    # ="0049" is how exports keep a leading zero through a spreadsheet.
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return _FORMULA_GUARD.sub("", cell)


def _refuse_misspelled_columns(header: Header, optional: Collection[str], place: str) -> None:
    """Ignoring `directon` as an unknown column would silently load the wrong thing."""
    absent = {heading_key(column): column for column in optional if column not in header.positions}
    for position, heading in enumerate(header.names):
        if position in header.positions.values():
            continue
        close_keys = difflib.get_close_matches(heading_key(heading), absent, n=1, cutoff=0.85)
        if close_keys:
            meant = absent[close_keys[0]]
            raise Refusal(f"{place}: there is no column “{heading}”. Is it {meant}?")
