"""Turns one batch of lines into Parquet: a file of its plain rows, and one of those that need care."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from usage.duck import fetch_count, literal
from usage.intake.batches import Batch
from usage.intake.cells import (
    split_by_duckdb,
    split_by_python,
    split_chosen_lines,
    split_ragged,
    with_escapes_hidden,
    with_escapes_shown,
)
from usage.intake.stored_columns import CALL, NO_EVIDENCE, REJECTED, SKIPPED
from usage.readers.layout import Layout

if TYPE_CHECKING:
    from usage.duck import Connection

_PARQUET = (
    "FORMAT parquet, PARQUET_VERSION V2, ROW_GROUP_SIZE 61440, "
    "DICTIONARY_SIZE_LIMIT 1024, WRITE_BLOOM_FILTER false"
)


@dataclass(frozen=True)
class Plan:
    """How one table's batches are converted."""

    layout: Layout
    careful_query: str
    # Writes a batch's plain rows, and returns the lines that it passes on, or None for all of them.
    write_plain: Callable[["Connection", Batch, Path], list[int] | None] | None = None
    # Called when the last batch is done.
    free_memory: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Reject:
    line: int
    reason: str
    text: str


@dataclass(frozen=True)
class Converted:
    parquet: Path
    calls: int
    skipped: int
    rejects: list[Reject]
    first_day: date
    last_day: date
    incomplete: bool
    date_orders: Counter[int]


class _Group(NamedTuple):
    """The rows of a batch that have one status and show one date order."""

    status: int
    date_order: int
    rows: int
    first_start: datetime
    last_start: datetime
    incomplete: bool


def convert_batch(duck: "Connection", batch: Batch, plan: Plan) -> list[Converted]:
    careful = batch.path.with_name("careful.parquet")
    plain = batch.path.with_name("plain.parquet")
    passed_on = plan.write_plain(duck, batch, plain) if plan.write_plain else None
    if passed_on is None:
        write_calls(duck, batch, plan.layout, plan.careful_query, careful)
        return [_summarize(duck, careful, batch, is_plain=False)]

    converted = [_summarize(duck, plain, batch, is_plain=True)]
    if passed_on:
        cells = split_chosen_lines(batch, plan.layout, passed_on)
        _copy(duck, cells, plan.careful_query, careful)
        converted.append(_summarize(duck, careful, batch, is_plain=False))
    return converted


def write_calls(duck: "Connection", batch: Batch, layout: Layout, query: str, parquet: Path) -> None:
    """DuckDB splits a tidy batch itself. If it fails, or any line goes missing, Python splits it instead."""
    import duckdb

    batch = with_escapes_hidden(batch, layout)
    for split in (split_by_duckdb, split_ragged):
        cells = split(batch, layout)
        with suppress(duckdb.InvalidInputException):
            if cells and _copy(duck, with_escapes_shown(cells, layout), query, parquet) == batch.line_count:
                return
    _copy(duck, with_escapes_shown(split_by_python(batch, layout), layout), query, parquet)


def _copy(duck: "Connection", cells: str, query: str, parquet: Path) -> int:
    """Writes the query's rows, and returns how many there are."""
    sql = f"COPY (WITH cells AS ({cells}) SELECT * FROM ({query})) TO {literal(parquet)} ({_PARQUET})"
    return fetch_count(duck, sql)


def _groups(duck: "Connection", parquet: Path, *, is_plain: bool) -> list[_Group]:
    if is_plain:
        # A plain row has an ISO date, a direction and an end office.
        date_order_sql = str(NO_EVIDENCE)
        incomplete_sql = "false"
    else:
        date_order_sql = "date_order"
        incomplete_sql = "bool_or(direction = '' OR end_office = '')"
    results = duck.execute(
        f"SELECT status, {date_order_sql}, count(*), min(start), max(start), {incomplete_sql} "
        f"FROM {literal(parquet)} GROUP BY ALL"
    )
    groups = []
    for status, date_order, rows, first_start, last_start, incomplete in results.fetchall():
        groups.append(_Group(status, date_order, rows, first_start, last_start, incomplete))
    return groups


def _summarize(duck: "Connection", parquet: Path, batch: Batch, *, is_plain: bool) -> Converted:
    groups = _groups(duck, parquet, is_plain=is_plain)
    statuses: Counter[int] = Counter()
    date_orders: Counter[int] = Counter()
    for group in groups:
        statuses[group.status] += group.rows
        date_orders[group.date_order] += group.rows
    calls = [group for group in groups if group.status == CALL]
    rejects = _rejects(duck, parquet, batch) if statuses[REJECTED] else []
    return Converted(
        parquet=parquet,
        calls=statuses[CALL],
        skipped=statuses[SKIPPED],
        rejects=rejects,
        first_day=min((group.first_start.date() for group in calls), default=date.max),
        last_day=max((group.last_start.date() for group in calls), default=date.min),
        incomplete=any(group.incomplete for group in calls),
        date_orders=date_orders,
    )


def _rejects(duck: "Connection", parquet: Path, batch: Batch) -> list[Reject]:
    query = f"SELECT line, fault FROM {literal(parquet)} WHERE status = {REJECTED} ORDER BY line"
    reasons = dict(duck.execute(query).fetchall())
    texts = batch.lines_numbered(reasons.keys())
    return [Reject(line, reasons[line], text) for line, text in zip(reasons, texts, strict=True)]
