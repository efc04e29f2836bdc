"""Writes out the single calls that make up some daily sums."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.tables.export import FORMULA_STARTS
from usage.duck import connect, literal, literals
from usage.findings import CALLED, CALLING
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
_DATA_COLUMNS = {
    "circuit": _text("sender"),
    "start": _COLUMNS["start"],
    "seconds": _COLUMNS["seconds"],
    "called": f"CASE WHEN is_reversed THEN {_text('circuit')} ELSE {_COLUMNS['called']} END",
    "packets": "packets",
    "payer": "CASE WHEN is_reversed THEN 'receiver' ELSE 'sender' END",
    "public_dial": _yes_or_no("public_dial"),
    "intercom": _yes_or_no("called_prefix = 'intercom'"),
    "station": _COLUMNS["calling"],
    "call_id": _COLUMNS["call_id"],
}


def write_calls(sums: DailyUsageQuerySet, path: Path) -> None:
    """Writes the calls behind `sums`, which must not be empty, in order of the company's local time.

    Within one tally, a sum's `KIND_COLUMNS` identify its calls exactly.
    """
    with connect("calls.sql") as duck:
        if sums.of_data_calls().exists():
            _list_calls(duck, sums, _DATA_COLUMNS)
        else:
            _list_calls(duck, sums, _COLUMNS, last=("calling_routing_number", "called_routing_number"))
        duck.execute(f"COPY (FROM listed ORDER BY start, file, file_line) TO {literal(path)} (HEADER)")


def calls_by_station(sums: DailyUsageQuerySet) -> list[dict[str, Any]]:
    """The data calls behind `sums`, each with its station, start, seconds and called number."""
    if not sums.exists():
        return []
    columns = {"station": CALLING, "start": "local_start", "seconds": _COLUMNS["seconds"], "called": CALLED}
    with connect("calls.sql") as duck:
        _list_calls(duck, sums, columns)
        rows = duck.execute(f"SELECT {', '.join(columns)} FROM listed ORDER BY ALL").fetchall()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _list_calls(
    duck: "Connection", sums: DailyUsageQuerySet, columns: dict[str, str], last: tuple[str, ...] = ()
) -> None:
    """Puts them in the table `listed`."""
    named = [f'{sql} AS "{name}"' for name, sql in columns.items()]
    tallies = Tally.objects.filter(pk__in=sums.values("tally")).select_related("reading", "duplicates")
    for number, tally in enumerate(tallies):
        statement = "CREATE TABLE listed AS" if number == 0 else "INSERT INTO listed"
        selected = [*named, f"{tally.reading.source_id}::BIGINT AS file", "line AS file_line", *last]
        duck.execute(f"{statement} SELECT {', '.join(selected)} FROM {_calls_behind(duck, tally, sums)}")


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
