"""Ways to split a batch's lines into cells. Each is a query with the columns `line`, `width`, `c0`, `c1`…

A cell past the end of its row may be NULL.
"""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from common.tables.records import split_line, split_records
from usage.duck import literal
from usage.intake.batches import Batch
from usage.readers.layout import Layout

# A split line takes 16 bytes for every cell, so thousands of trailing commas must go another way.
_MOST_BARE_CELLS = 50
_LONGEST_BARE_LINE = 2048


def split_by_duckdb(batch: Batch, layout: Layout) -> str:
    """The quick query, or "" if there is none. Trust it only if it runs and gives a row for every line."""
    if not batch.line_count:
        return ""
    if layout.delimiter and (batch.has_quotes or max(layout.widths) > _MOST_BARE_CELLS):
        return _split_as_csv(batch, layout)
    return _split_bare(batch, layout)


def split_by_python(batch: Batch, layout: Layout) -> str:
    if layout.delimiter:
        records = split_records(batch.lines(), layout.delimiter, layout.widths, batch.first_line)
    else:
        records = ((number, [line]) for number, line in enumerate(batch.lines(), batch.first_line))
    return _as_query(records, batch, layout)


def split_chosen_lines(batch: Batch, layout: Layout, numbers: Sequence[int]) -> str:
    """For lines that are known to be a row each."""
    assert layout.delimiter
    rows = [split_line(line, layout.delimiter, layout.widths) for line in batch.lines_numbered(numbers)]
    return _as_query(zip(numbers, rows, strict=True), batch, layout)


def _as_query(records: Iterable[tuple[int, list[str]]], batch: Batch, layout: Layout) -> str:
    most = max(layout.widths)
    path = batch.path.with_suffix(".split")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for line, cells in records:
            width = len(cells)
            # Blank cells past the last column are only trailing separators.
            if width > most and not "".join(cells[most:]).strip():
                width = most
            padding = [""] * (most - len(cells))
            writer.writerow([line, width, *cells[:most], *padding])
    columns = {"line": "BIGINT", "width": "INTEGER", **dict.fromkeys(cell_names(layout), "VARCHAR")}
    return f"SELECT * FROM {_read_csv(path, columns, ',')}"


def cell_names(layout: Layout) -> list[str]:
    return [f"c{position}" for position in range(max(layout.widths))]


def _split_bare(batch: Batch, layout: Layout) -> str:
    """With no quotes to mind, this beats the CSV reader, and a row of the wrong width does not stop it."""
    most = max(layout.widths)
    pieces = f"string_split(text, {literal(layout.delimiter)})" if layout.delimiter else "[text]"
    lines = _read_csv(batch.path, {"text": "VARCHAR"}, None, longest_line=_LONGEST_BARE_LINE)
    surplus_is_blank = rf"regexp_full_match(array_to_string(pieces[{most + 1}:], ''), '[\s\v\pZ]*')"
    cells = ", ".join(f"pieces[{at}] AS {name}" for at, name in enumerate(cell_names(layout), 1))
    return f"""SELECT line, {cells},
            CASE WHEN len(pieces) <= {most} THEN len(pieces) WHEN {surplus_is_blank} THEN {most}
                ELSE len(pieces) END AS width
        FROM (SELECT {_line_number_sql(batch)}, {pieces} AS pieces FROM {lines})"""


def _split_as_csv(batch: Batch, layout: Layout) -> str:
    assert layout.delimiter
    with batch.path.open("rb") as file:
        first_line = file.readline().decode().removesuffix("\n")
    width = len(split_line(first_line, layout.delimiter, layout.widths))
    names = cell_names(layout)
    if width not in layout.widths:
        return ""
    padding = "".join(f", '' AS {name}" for name in names[width:])
    scan = _read_csv(batch.path, dict.fromkeys(names[:width], "VARCHAR"), layout.delimiter)
    return f"SELECT {_line_number_sql(batch)}, {width} AS width, *{padding} FROM {scan}"


def _line_number_sql(batch: Batch) -> str:
    return f"row_number() OVER () + {batch.first_line - 1} AS line"


def _read_csv(
    path: Path, columns: dict[str, str], delimiter: str | None, *, longest_line: int = 2_000_000
) -> str:
    quote = literal('"' if delimiter else "")
    return (
        f"read_csv({literal(path)}, columns = {columns}, header = false, auto_detect = false, new_line = '\\n', "
        f"delim = {literal(delimiter or chr(1))}, quote = {quote}, escape = {quote}, force_not_null = {list(columns)}, "
        f"strict_mode = true, buffer_size = 4194304, max_line_size = {longest_line})"
    )
