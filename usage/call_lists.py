"""Writes out the single calls that make up some daily sums."""

from pathlib import Path
from typing import TYPE_CHECKING

from common.tables.export import FORMULA_STARTS
from usage.duck import connect, literal, literals
from usage.models import Tally
from usage.models.sums import DailyUsageQuerySet
from usage.stored_calls import KIND, KIND_COLUMNS
from usage.tally_calls import calls_in

if TYPE_CHECKING:
    from usage.duck import Connection


def _text(column: str) -> str:
    """A spreadsheet must not take a switch's text for a formula."""
    text = f"nullif({column}::VARCHAR, '')"
    return f"CASE WHEN left({text}, 1) IN {literals(FORMULA_STARTS)} THEN '''' || {text} ELSE {text} END"


def _yes_or_no(column: str) -> str:
    return f"CASE WHEN {column} THEN 'yes' ELSE 'no' END"


_COLUMNS = {
    "start": "local_start",
    "seconds": "(tenths::DECIMAL(18) * 0.1)",
    "direction": "direction::VARCHAR",
    "calling": f"coalesce(calling::VARCHAR, {_text('other_calling')})",
    "called": f"coalesce(called::VARCHAR, {_text('other_called')})",
    "charge_number": _text("charge_number"),
    "cic": _text("cic"),
    "end_office": _text("end_office"),
    "trunk_group": _text("trunk_group"),
    "ip": _yes_or_no("ip"),
    "call_id": _text("call_id"),
    "jurisdiction": "jurisdiction::VARCHAR",
    "toll_free": _yes_or_no("toll_free"),
    "calls": "calls",
}


def write_calls(sums: DailyUsageQuerySet, path: Path) -> None:
    """Writes the calls behind `sums`, which must not be empty, in order of the company's local time.

    Within one tally, a sum's `KIND_COLUMNS` identify its calls exactly.
    """
    columns = ", ".join(f'{sql} AS "{name}"' for name, sql in _COLUMNS.items())
    with connect("calls.sql") as duck:
        tallies = Tally.objects.filter(pk__in=sums.values("tally")).select_related("reading", "duplicates")
        for number, tally in enumerate(tallies):
            statement = "CREATE TABLE listed AS" if number == 0 else "INSERT INTO listed"
            duck.execute(
                f"{statement} SELECT {columns}, {tally.reading.source_id}::BIGINT AS file, line AS file_line, "
                "calling_routing_number, called_routing_number "
                f"FROM {_calls_behind(duck, tally, sums)}"
            )
        duck.execute(f"COPY (FROM listed ORDER BY start, file, file_line) TO {literal(path)} (HEADER)")


def write_line_numbers(tally: Tally, sums: DailyUsageQuerySet, path: Path) -> None:
    """Writes, as Parquet, the line numbers of the tally's calls that are behind `sums`."""
    with connect("calls.sql") as duck:
        calls = _calls_behind(duck, tally, sums)
        duck.execute(f"COPY (SELECT line FROM {calls}) TO {literal(path)} (FORMAT parquet)")


def _calls_behind(duck: "Connection", tally: Tally, sums: DailyUsageQuerySet) -> str:
    same_kind = " AND ".join(f"found.{name}::VARCHAR = wanted.{name}" for name in KIND_COLUMNS)
    wanted = _kinds_query(sums.filter(tally=tally))
    return f"({calls_in(duck, tally)}) AS found SEMI JOIN ({wanted}) AS wanted({KIND}) ON {same_kind}"


def _kinds_query(sums: DailyUsageQuerySet) -> str:
    """A query with a row for each sum: its `KIND_COLUMNS`, spelled as DuckDB casts them to text."""
    rows = list(sums.values(*KIND_COLUMNS))
    columns = []
    for name in KIND_COLUMNS:
        texts = [_as_duckdb_text(row[name]) for row in rows]
        columns.append(f"unnest({literals(texts)})")
    return f"SELECT {', '.join(columns)}"


def _as_duckdb_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
