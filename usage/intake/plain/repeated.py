"""Reads the cells whose values repeat from call to call: durations, directions, codes and flags.

Each distinct value is read once, by the careful query's own SQL. So any spelling of them is quick.
"""

import re
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from usage.intake.calls_query import tenths_sql
from usage.intake.cells import cell_names
from usage.intake.faults import MAX_CALL_DAYS, TENTHS_PER_DAY
from usage.intake.numbering import Numbering
from usage.intake.routing import codes_sql, direction_sql, uncounted_sql
from usage.readers.layout import EMPTY, Layout, SwitchSettings

if TYPE_CHECKING:
    from usage.duck import Connection

# A trunk field such as a channel's name is new in every row, and must not pile up.
MOST_VALUES_KEPT = 20_000
_ROUTE_FIELDS = ("direction", "end_office", "trunk_group", "cic", "ip")


class Lookup:
    """A query over `cells` that uses few of them. It gives a NULL for a row that needs the careful query."""

    def __init__(self, layout: Layout, query: str, *, uses: str) -> None:
        """`uses` is all of the query's SQL that may name a cell."""
        self._cells = cell_names(layout)
        self._query = query
        self._used = [name for name in self._cells if re.search(rf"\b{name}\b", uses)]
        # By width: the values met so far, and what they mean. Planning a query costs more than running it.
        self._known: dict[int, tuple[pa.Array, dict[str, pa.Array]]] = {}

    def cells_used(self, width: int) -> list[str]:
        return [name for name in self._used if name in self._cells[:width]]

    def read(self, duck: "Connection", cells: pa.RecordBatch, width: int) -> dict[str, pa.Array]:
        """The query's columns, for every row. Text comes as dictionaries."""
        written = _joined([cells[name] for name in self.cells_used(width)])
        values, meanings = self._known.get(width, (pa.array([], pa.string()), {}))
        positions = pc.index_in(written, values)
        if positions.null_count:
            kept = [values] if len(values) <= MOST_VALUES_KEPT else []
            values = pa.concat_arrays([*kept, written]).unique()
            meanings = self._meanings(duck, values, width)
            self._known[width] = (values, meanings)
            positions = pc.index_in(written, values)
        return {name: column.take(positions) for name, column in meanings.items()}

    def _meanings(self, duck: "Connection", values: pa.Array, width: int) -> dict[str, pa.Array]:
        # Text has lost every NUL and Ctrl-Z by the time it is batched, so they can separate cells and values.
        pieces = {name: f"pieces[{at}]" for at, name in enumerate(self.cells_used(width), 1)}
        cells = ", ".join(f"{pieces.get(name, EMPTY)} AS {name}" for name in self._cells)
        meanings: pa.Table = duck.sql(
            f"""WITH listed AS (SELECT unnest(string_split(?, chr(26))) AS joined),
            split AS (SELECT contains(joined, '"') AS stray_quote, string_split(joined, chr(0)) AS pieces FROM listed),
            cells AS (SELECT {width} AS width, stray_quote, {cells} FROM split)
            FROM ({self._query})""",
            params=["\x1a".join(values.to_pylist())],
        ).to_arrow_table()
        return {name: _compact(meanings[name]) for name in meanings.column_names}


def durations(layout: Layout, *, decimal_comma: bool) -> Lookup:
    query = f"""
        WITH written AS (SELECT stray_quote, {layout.fields.seconds} AS written_seconds FROM cells),
        parsed AS (SELECT stray_quote, {tenths_sql(layout, decimal_comma)} AS tenths FROM written)
        SELECT CASE WHEN tenths BETWEEN 0 AND {MAX_CALL_DAYS * TENTHS_PER_DAY} AND NOT stray_quote
            THEN tenths END AS tenths FROM parsed"""
    return Lookup(layout, query, uses=layout.fields.seconds)


def routes(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> Lookup:
    """The end office is empty where only the subscriber's number can tell it."""
    written = ", ".join(f"{getattr(layout.fields, name)} AS written_{name}" for name in _ROUTE_FIELDS)
    query = f"""
        WITH written AS (SELECT *, {written}, NULL::BIGINT AS calling, NULL::BIGINT AS called FROM cells),
        parsed AS (SELECT *, {direction_sql(layout, switch)} AS direction, yes_or_no(written_ip) AS ip FROM written)
        SELECT {codes_sql(layout, switch, numbering)}, coalesce(ip, false) AS ip, {uncounted_sql(layout)} AS uncounted,
            CASE WHEN ip IS NOT NULL AND NOT stray_quote THEN nullif(direction::VARCHAR, '') END AS direction
        FROM parsed"""
    return Lookup(layout, query, uses=f"{written} {layout.trunk_field} {uncounted_sql(layout)}")


def _joined(cells: list[pa.Array]) -> pa.Array:
    if len(cells) == 1:
        return cells[0].fill_null("")
    return pc.binary_join_element_wise(*cells, "\0", null_handling="replace")


def _compact(column: pa.ChunkedArray) -> pa.Array:
    values = column.combine_chunks()
    return values.dictionary_encode() if values.type == pa.string() else values
