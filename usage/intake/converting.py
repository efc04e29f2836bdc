"""Turns one batch of lines into Parquet: a file of its plain rows, and one of those that need care."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from usage.duck import literal
from usage.intake.batches import Batch
from usage.intake.cells import split_by_duckdb, split_by_python, unpacked_rows
from usage.intake.stored_columns import CALL, NO_EVIDENCE, PASSED_ON, REJECTED, SKIPPED
from usage.readers.layout import Layout

if TYPE_CHECKING:
    from usage.duck import Connection

_PARQUET = (
    "FORMAT parquet, PARQUET_VERSION V2, ROW_GROUP_SIZE 61440, "
    "DICTIONARY_SIZE_LIMIT 1024, WRITE_BLOOM_FILTER false"
)
# Below this, planning a second query costs more than the plain one saves.
FEWEST_LINES_FOR_PLAIN = 50_000
# A row that is passed on is read twice, so past this share the careful query alone is quicker.
MOST_PASSED_ON = 0.15
ROWS_PROBED = 2000


@dataclass
class Plan:
    """How one table's batches are converted."""

    layout: Layout
    careful_query: str
    plain_query: str = ""
    # Whether the plain query paid on the last batch, which spares the next one a probe.
    plain_paid: bool = False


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
    careful, plain = batch.path.with_name("careful.parquet"), batch.path.with_name("plain.parquet")
    if not _plain_should_pay(duck, batch, plan):
        write_calls(duck, batch, plan.layout, plan.careful_query, careful)
        return [_counted(duck, careful, batch, _groups(duck, careful))]

    write_calls(duck, batch, plan.layout, plan.plain_query, plain)
    groups = _groups(duck, plain, date_order=str(NO_EVIDENCE), incomplete="false")
    passed_on = sum(group.rows for group in groups if group.status == PASSED_ON)
    plan.plain_paid = passed_on <= batch.line_count * MOST_PASSED_ON
    if not passed_on:
        return [_counted(duck, plain, batch, groups)]
    _copy(duck, unpacked_rows(plain, plan.layout), plan.careful_query, careful)
    return [_counted(duck, plain, batch, groups), _counted(duck, careful, batch, _groups(duck, careful))]


def write_calls(duck: "Connection", batch: Batch, layout: Layout, query: str, parquet: Path) -> None:
    """DuckDB splits a tidy batch itself. If it balks, or any line goes missing, Python splits it instead."""
    import duckdb

    if cells := split_by_duckdb(batch, layout):
        with suppress(duckdb.InvalidInputException):
            if _copy(duck, cells, query, parquet) == batch.line_count:
                return
    _copy(duck, split_by_python(batch, layout), query, parquet)


def _copy(duck: "Connection", cells: str, query: str, parquet: Path) -> int:
    sql = f"COPY (WITH cells AS ({cells}) SELECT * FROM ({query})) TO {literal(parquet)} ({_PARQUET})"
    return duck.execute(sql).fetchall()[0][0]


def _plain_should_pay(duck: "Connection", batch: Batch, plan: Plan) -> bool:
    import duckdb

    if not plan.plain_query or batch.line_count < FEWEST_LINES_FOR_PLAIN:
        return False
    if plan.plain_paid:
        return True
    if cells := split_by_duckdb(batch, plan.layout):
        with suppress(duckdb.InvalidInputException):
            share = duck.execute(
                f"WITH cells AS ({cells} LIMIT {ROWS_PROBED}) "
                f"SELECT coalesce(avg((status = {PASSED_ON})::INTEGER), 1) FROM ({plan.plain_query})"
            )
            return bool(share.fetchall()[0][0] <= MOST_PASSED_ON)
    return False


def _groups(
    duck: "Connection",
    parquet: Path,
    *,
    date_order: str = "date_order",
    incomplete: str = "bool_or(direction = '' OR end_office = '')",
) -> list[_Group]:
    rows = duck.execute(
        f"SELECT status, {date_order}, count(*), min(start), max(start), {incomplete} "
        f"FROM {literal(parquet)} GROUP BY ALL"
    )
    return [_Group(*row) for row in rows.fetchall()]


def _counted(duck: "Connection", parquet: Path, batch: Batch, groups: list[_Group]) -> Converted:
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
    lines = batch.lines()
    rows = duck.execute(f"SELECT line, fault FROM {literal(parquet)} WHERE status = {REJECTED} ORDER BY line")
    return [Reject(line, fault, lines[line - batch.first_line]) for line, fault in rows.fetchall()]
