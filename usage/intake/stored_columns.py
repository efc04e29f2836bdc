"""The columns of a stored Parquet file of calls, and the SQL for them that both readings share."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from usage.duck import literals
from usage.intake.enums import direction_is
from usage.readers.layout import NOT_ACCESS, Layout, Stated

# A row's status. The plain reading marks a row PASSED_ON, and the careful one stores it again in another file.
CALL, SKIPPED, NOT_A_ROW, REJECTED, PASSED_ON = range(5)
# A row that is passed on leaves its cells in this column, which is seldom used. One more would cost every row.
PACKED_ROW = "charge_number"
# What a date such as 9/6/2016 shows of the file's date order.
NO_EVIDENCE, COULD_BE_EITHER, MONTH_FIRST, DAY_FIRST = range(4)

_COLUMNS_BY_TYPE = {
    "BIGINT": "line tenths calls calling called",
    "BOOLEAN": "ip toll_free unnumbered",
    "TIMESTAMP": "start",
    "UBIGINT": "hash",
    "UTINYINT": "status",
    "VARCHAR": "zone direction other_calling other_called charge_number end_office trunk_group cic call_id far_place",
}
# A file of plain rows leaves out the columns that would hold only this, or only NULL.
_DEFAULTS = {"calls": "1", "zone": "''"}


def stored_calls_in(parts: Iterable[Path]) -> str:
    columns = ", ".join(
        f"'{name}': {{name: '{name}', type: '{kind}', default_value: {_DEFAULTS.get(name, 'NULL')}::VARCHAR}}"
        for kind, names in _COLUMNS_BY_TYPE.items()
        for name in names.split()
    )
    return f"(FROM read_parquet({literals(parts)}, schema = MAP {{{columns}}}) WHERE status = {CALL})"


def written_columns(layout: Layout) -> str:
    return ", ".join(f"{sql} AS written_{name}" for name, sql in asdict(layout.fields).items())


def status_of_sound_row(layout: Layout) -> str:
    skipped = f"tenths = 0 OR {direction_is(NOT_ACCESS)} OR ({layout.unanswered})"
    return f"CASE WHEN {skipped} THEN {SKIPPED} ELSE {CALL} END"


def shared_columns(detail: Stated) -> str:
    return f"""
        line, start, tenths, direction, calling, called, ip, unspaced(written_call_id) AS call_id,
        {detail.far_place} AS far_place, {detail.toll_free} AS toll_free"""


def hash_sql(other_calling: str, other_called: str) -> str:
    """Time zones differ by whole quarter hours, so equal calls hash alike in any of them."""
    return f"hash(calling, called, {other_calling}, {other_called}, tenths, epoch_us(start) % 900000000)"
