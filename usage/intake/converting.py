"""Turns one batch of lines into one Parquet file of calls."""

import csv
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from common.files import move_file
from common.models import StoredFile
from common.tables.splitting import split_line, split_records
from usage.duck import literal
from usage.intake.batches import Batch
from usage.intake.normalising import CALL, REJECTED, SKIPPED
from usage.readers.layout import Layout

if TYPE_CHECKING:
    from usage.duck import Connection

_PARQUET = "FORMAT parquet, PARQUET_VERSION V2, DICTIONARY_SIZE_LIMIT 1024, WRITE_BLOOM_FILTER false"


@dataclass(frozen=True)
class Reject:
    line: int
    reason: str
    text: str


@dataclass(frozen=True)
class Converted:
    file: StoredFile | None
    calls: int
    skipped: int
    rejects: list[Reject]
    first_day: date
    last_day: date
    incomplete: bool
    date_orders: Counter[int]
    source_bytes: int


class _Group(NamedTuple):
    """The rows of a batch that have one status and show one date order."""

    status: int
    date_order: int
    rows: int
    first_start: datetime
    last_start: datetime
    incomplete: bool


def convert_batch(duck: "Connection", batch: Batch, layout: Layout, queries: Sequence[str]) -> Converted:
    parquet = write_calls(duck, batch, layout, queries)
    groups = _groups(duck, parquet)
    statuses: Counter[int] = Counter()
    date_orders: Counter[int] = Counter()
    for group in groups:
        statuses[group.status] += group.rows
        date_orders[group.date_order] += group.rows
    calls = [group for group in groups if group.status == CALL]
    rejects = _rejects(duck, parquet, batch) if statuses[REJECTED] else []
    return Converted(
        file=move_file(parquet, folder="calls") if calls else None,
        calls=statuses[CALL],
        skipped=statuses[SKIPPED],
        rejects=rejects,
        first_day=min((group.first_start.date() for group in calls), default=date.max),
        last_day=max((group.last_start.date() for group in calls), default=date.min),
        incomplete=any(group.incomplete for group in calls),
        date_orders=date_orders,
        source_bytes=batch.source_bytes,
    )


def _groups(duck: "Connection", parquet: Path) -> list[_Group]:
    rows = duck.execute(
        f"""SELECT status, date_order, count(*), min(start), max(start), bool_or(direction = '' OR end_office = '')
        FROM {literal(parquet)} GROUP BY ALL"""
    )
    return [_Group(*row) for row in rows.fetchall()]


def write_calls(duck: "Connection", batch: Batch, layout: Layout, queries: Sequence[str]) -> Path:
    """DuckDB splits a tidy batch itself. If it balks, or any line goes missing, Python splits it instead."""
    import duckdb

    parquet = batch.path.with_suffix(".parquet")

    def copy(cells: str) -> int:
        def run(query: str) -> int:
            sql = f"COPY (WITH cells AS ({cells}) SELECT * FROM ({query})) TO {literal(parquet)} ({_PARQUET})"
            return duck.execute(sql).fetchall()[0][0]

        for quicker in queries[:-1]:
            with suppress(duckdb.ConversionException):
                return run(quicker)
        return run(queries[-1])

    if cells := _cells_as_they_are(batch, layout):
        with suppress(duckdb.InvalidInputException):
            if copy(cells) == batch.line_count:
                return parquet
    copy(_cells_split_with_care(batch, layout))
    return parquet


def _cells_as_they_are(batch: Batch, layout: Layout) -> str:
    with batch.path.open("rb") as file:
        first_line = file.readline().decode().removesuffix("\n")
    width = len(split_line(first_line, layout.delimiter, layout.widths)) if layout.delimiter else 1
    if width not in layout.widths or not batch.line_count:
        return ""
    padding = "".join(f", '' AS c{position}" for position in range(width, max(layout.widths)))
    scan = _read_csv(batch.path, {f"c{position}": "VARCHAR" for position in range(width)}, layout.delimiter)
    return f"SELECT row_number() OVER () + {batch.first_line - 1} AS line, {width} AS width, *{padding} FROM {scan}"


def _cells_split_with_care(batch: Batch, layout: Layout) -> str:
    most, path = max(layout.widths), batch.path.with_suffix(".split")
    if layout.delimiter:
        records = split_records(batch.lines(), layout.delimiter, layout.widths, batch.first_line)
    else:
        records = ((number, [line]) for number, line in enumerate(batch.lines(), batch.first_line))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for line, cells in records:
            width = most if len(cells) > most and not "".join(cells[most:]).strip() else len(cells)
            writer.writerow([line, width, *cells[:most], *[""] * (most - len(cells))])
    columns = {
        "line": "BIGINT",
        "width": "INTEGER",
        **{f"c{position}": "VARCHAR" for position in range(most)},
    }
    return f"SELECT * FROM {_read_csv(path, columns, ',')}"


def _read_csv(path: Path, columns: dict[str, str], delimiter: str | None) -> str:
    quote = literal('"' if delimiter else "")
    return (
        f"read_csv({literal(path)}, columns = {columns}, header = false, auto_detect = false, new_line = '\\n', "
        f"delim = {literal(delimiter or chr(1))}, quote = {quote}, escape = {quote}, force_not_null = {list(columns)}, "
        "strict_mode = true, buffer_size = 4194304)"
    )


def _rejects(duck: "Connection", parquet: Path, batch: Batch) -> list[Reject]:
    lines = batch.lines()
    rows = duck.execute(f"SELECT line, fault FROM {literal(parquet)} WHERE status = {REJECTED} ORDER BY line")
    return [Reject(line, fault, lines[line - batch.first_line]) for line, fault in rows.fetchall()]
