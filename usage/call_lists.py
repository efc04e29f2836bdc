"""Writes out the single calls that make up some daily sums."""

from pathlib import Path

from common.tables.export import FORMULA_STARTS
from usage.duck import connect, literal, literals
from usage.models import Tally
from usage.models.sums import DailyUsageQuerySet
from usage.stored_calls import KIND, KIND_COLUMNS
from usage.tally_calls import calls_in


def _text(column: str) -> str:
    """A spreadsheet must not take a switch's text for a formula."""
    text = f"nullif({column}::VARCHAR, '')"
    return f"CASE WHEN left({text}, 1) IN {literals(FORMULA_STARTS)} THEN '''' || {text} ELSE {text} END"


def _word(column: str) -> str:
    return f"CASE WHEN {column} THEN 'yes' ELSE 'no' END"


_COLUMNS = {
    "start": "local_start",
    "seconds": "(tenths::DECIMAL(18) * 0.1)",
    "direction": "direction::VARCHAR",
    "calling": f"coalesce(calling::VARCHAR, {_text('other_calling')})",
    "called": f"coalesce(called::VARCHAR, {_text('other_called')})",
    **{name: _text(name) for name in ("charge_number", "cic", "end_office", "trunk_group")},
    "ip": _word("ip"),
    "call_id": _text("call_id"),
    "jurisdiction": "jurisdiction::VARCHAR",
    "toll_free": _word("toll_free"),
    "calls": "calls",
}


def write_calls(sums: DailyUsageQuerySet, path: Path) -> None:
    """In time order, by the company's clock. Within a tally a sum's kind names its calls exactly. Needs a sum."""
    columns = ", ".join(f'{sql} AS "{name}"' for name, sql in _COLUMNS.items())
    same_kind = " AND ".join(f"found.{name}::VARCHAR = wanted.{name}" for name in KIND_COLUMNS)
    with connect("calls.sql") as duck:
        tallies = Tally.objects.filter(pk__in=sums.values("tally")).select_related("reading", "duplicates")
        for number, tally in enumerate(tallies):
            kinds = zip(*sums.filter(tally=tally).values_list(*KIND_COLUMNS), strict=True)
            texts = ([str(v).lower() if isinstance(v, bool) else v for v in column] for column in kinds)
            wanted = ", ".join(f"unnest({literals(column)})" for column in texts)
            duck.execute(
                f"{'INSERT INTO listed' if number else 'CREATE TABLE listed AS'} "
                f"SELECT {columns}, {tally.reading.source_id}::BIGINT AS file, line AS file_line "
                f"FROM ({calls_in(duck, tally)}) AS found "
                f"SEMI JOIN (SELECT {wanted}) AS wanted({KIND}) ON {same_kind}"
            )
        duck.execute(f"COPY (FROM listed ORDER BY start, file, file_line) TO {literal(path)} (HEADER)")
