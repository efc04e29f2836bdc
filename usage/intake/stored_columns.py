"""The columns of a stored Parquet file of calls, and how to read them."""

from collections.abc import Iterable
from pathlib import Path

from usage.duck import literals

# A row's status.
CALL, SKIPPED, NOT_A_ROW, REJECTED = range(4)
# What a date such as 9/6/2016 shows of the file's date order.
NO_EVIDENCE, COULD_BE_EITHER, MONTH_FIRST, DAY_FIRST = range(4)

_COLUMNS_BY_TYPE = {
    "BIGINT": "line tenths calls calling called",
    "BOOLEAN": "ip toll_free unnumbered",
    "TIMESTAMP": "start",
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
