"""Ways to split a batch's lines into cells. Each is a query with `line`, `width`, and the used cells: `c0`, `c1`…

A cell past the end of its row may be NULL. A blank row has a width of 0, or is left out.
"""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from common.tables.records import ESCAPED, hide_escaped, split_line, split_records
from usage.duck import literal
from usage.intake.batches import Batch
from usage.readers.layout import Layout

# A split line takes 16 bytes for every cell, so thousands of trailing commas must go another way.
_LONGEST_BARE_LINE = 2048
_LONGEST_WIDE_LINE = 4096
_WIDE = 50
# A time or a long number, and then more cells.
_CALL = re.compile(r"(\d:\d\d|\d{7}).*[,;|\t]")
_BLANK = r"[\s\v\pZ]*"
# Stands for a separator inside quotes. Text has lost every Ctrl-Z by the time it is batched.
_QUOTED_SEPARATOR = "\x1a"


def with_escapes_hidden(batch: Batch, layout: Layout) -> Batch:
    """A copy to split, in which no escaped character looks like a separator or a quote."""
    if not layout.escape or not layout.delimiter:
        return batch
    path = batch.path.with_name("escaped.csv")
    text = hide_escaped(batch.path.read_bytes().decode(), layout.delimiter, layout.escape)
    path.write_bytes(text.encode())
    return replace(batch, path=path, has_quotes='"' in text)


def with_escapes_shown(cells: str, layout: Layout) -> str:
    if not layout.escape or not layout.delimiter:
        return cells
    meant = literal(f'{layout.escape}{layout.delimiter}"')
    shown = [f"translate({name}, {literal(ESCAPED)}, {meant}) AS {name}" for name in _used_names(layout)]
    return f"SELECT {', '.join(['line', 'width', *shown])} FROM ({cells})"


def split_by_duckdb(batch: Batch, layout: Layout) -> str:
    """The quick query, or "" if there is none. Trust it only if it runs and gives a row for every line."""
    if not batch.line_count:
        return ""
    if layout.delimiter and batch.has_quotes:
        return _split_as_csv(batch, layout)
    return _split_bare(batch, layout)


def split_by_python(batch: Batch, layout: Layout) -> str:
    if layout.delimiter:
        records = split_records(
            batch.lines(), layout.delimiter, layout.widths, batch.first_line, is_row=_CALL.search
        )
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
    positions = layout.used_positions()
    path = batch.path.with_suffix(".split")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for line, cells in records:
            width = len(cells)
            if not "".join(cells).strip():
                width = 0
            elif width > most and not layout.counts_blank_cells and not "".join(cells[most:]).strip():
                width = most
            cells += [""] * (most - len(cells))
            writer.writerow([line, width, *(cells[position] for position in positions)])
    columns = {"line": "BIGINT", "width": "INTEGER", **dict.fromkeys(_used_names(layout), "VARCHAR")}
    return f"SELECT * FROM {_read_csv(path, columns, ',')}"


def cell_names(layout: Layout) -> list[str]:
    return [f"c{position}" for position in range(max(layout.widths))]


def _used_names(layout: Layout) -> list[str]:
    return [f"c{position}" for position in layout.used_positions()]


def _split_bare(batch: Batch, layout: Layout) -> str:
    """With no quotes to mind, this beats the CSV reader, and a row of the wrong width does not stop it."""
    if not layout.delimiter:
        width = f"CASE WHEN regexp_full_match(text, '{_BLANK}') THEN 0 ELSE 1 END"
        return f"SELECT line, text AS c0, {width} AS width FROM {_lines(batch, layout)}"
    cells = [f"pieces[{position + 1}] AS c{position}" for position in layout.used_positions()]
    return _from_pieces(batch, layout, "text", cells)


def split_ragged(batch: Batch, layout: Layout) -> str:
    """For rows of several widths that have quotes. It fails on a quote that does not open or close a whole cell."""
    if not (layout.delimiter and layout.counts_blank_cells and batch.has_quotes):
        return ""
    separator = literal(layout.delimiter)
    hidden = literal(_QUOTED_SEPARATOR)
    # Splitting at quotes leaves what they enclose at the even places.
    rejoined = f"""CASE WHEN len(parts) % 2 = 0 THEN error('open quote') ELSE array_to_string([CASE
        WHEN place % 2 = 0 THEN replace(part, {separator}, {hidden})
        WHEN part = '' OR ((place = 1 OR starts_with(part, {separator}))
            AND (place = len(parts) OR ends_with(part, {separator}))) THEN part
        ELSE error('stray quote') END FOR part, place IN parts], '"') END"""
    text = f"""CASE WHEN contains(text, '"') THEN [{rejoined} FOR parts IN [string_split(text, '"')]][1]
        ELSE text END"""
    cells = []
    for position in layout.used_positions():
        cell = f"pieces[{position + 1}]"
        unquoted = f"""replace(replace({cell}[2:-2], '""', '"'), {hidden}, {separator})"""
        cells.append(f"""CASE WHEN starts_with({cell}, '"') THEN {unquoted} ELSE {cell} END AS c{position}""")
    return _from_pieces(batch, layout, text, cells)


def _from_pieces(batch: Batch, layout: Layout, text: str, cells: list[str]) -> str:
    most = max(layout.widths)
    separator = literal(layout.delimiter)
    is_blank = literal(rf'[\s\v\pZ"{layout.delimiter}]*')
    surplus_is_blank = f"regexp_full_match(array_to_string(pieces[{most + 1}:], ''), '{_BLANK}')"
    width = f"""CASE WHEN regexp_full_match(text, {is_blank}) THEN 0
        WHEN len(pieces) <= {most} OR {layout.counts_blank_cells} THEN len(pieces)
        WHEN {surplus_is_blank} THEN {most} ELSE len(pieces) END AS width"""
    pieces = f"SELECT *, string_split({text}, {separator}) AS pieces FROM {_lines(batch, layout)}"
    return f"SELECT {', '.join(['line', width, *cells])} FROM ({pieces})"


def _lines(batch: Batch, layout: Layout) -> str:
    longest = _LONGEST_WIDE_LINE if max(layout.widths) > _WIDE else _LONGEST_BARE_LINE
    scan = _read_csv(batch.path, {"text": "VARCHAR"}, None, longest_line=longest)
    return f"(SELECT {_line_number_sql(batch)}, text FROM {scan})"


def _split_as_csv(batch: Batch, layout: Layout) -> str:
    assert layout.delimiter
    with batch.path.open("rb") as file:
        first_line = file.readline().decode().removesuffix("\n")
    width = len(split_line(first_line, layout.delimiter, layout.widths))
    if width not in layout.widths:
        return ""
    scan = _read_csv(batch.path, dict.fromkeys(cell_names(layout)[:width], "VARCHAR"), layout.delimiter)
    present = [f"c{position}" for position in layout.used_positions() if position < width]
    absent = [f"'' AS {name}" for name in _used_names(layout) if name not in present]
    # Only the unused cells can show whether such a row is blank, and reading them all would be slow.
    may_be_blank = " AND ".join(f"trim({name}) = ''" for name in present) or "true"
    checked_width = f"CASE WHEN {may_be_blank} THEN error('blank row') ELSE {width} END AS width"
    return f"SELECT {', '.join([_line_number_sql(batch), checked_width, *present, *absent])} FROM {scan}"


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
