"""The columns of a stored Parquet file of calls, and how to read them."""

from collections.abc import Iterable
from pathlib import Path

from usage.duck import literals

# A row's status. These numbers are stored in the Parquet files.
CALL = 0
SKIPPED = 1
NOT_A_ROW = 2
REJECTED = 3

# What a date such as 9/6/2016 shows of the file's date order.
NO_EVIDENCE = 0
COULD_BE_EITHER = 1
MONTH_FIRST = 2
DAY_FIRST = 3

_COLUMNS_BY_TYPE = {
    "BIGINT": "line tenths calls calling called calling_routing_number called_routing_number packets",
    "BOOLEAN": "ip toll_free unnumbered lacks_seconds is_reversed public_dial intercom",
    "TIMESTAMP": "start",
    "UTINYINT": "status",
    "VARCHAR": "zone direction other_calling other_called charge_number end_office trunk_group cic call_id "
    "far_place circuit sender",
}
# A file may leave out the columns that would hold only this, or only NULL.
_DEFAULTS = {"calls": "1", "zone": "''", "lacks_seconds": "false"}
# Only data calls have these. `circuit` is the one that pays, and is `sender` unless the call `is_reversed`.
_DEFAULTS |= {"circuit": "''", "sender": "''", "packets": "0"}
_DEFAULTS |= dict.fromkeys(("is_reversed", "public_dial", "intercom"), "false")


def stored_calls_in(parts: Iterable[Path]) -> str:
    definitions = []
    for kind, names in _COLUMNS_BY_TYPE.items():
        for name in names.split():
            default = _DEFAULTS.get(name, "NULL")
            definitions.append(
                f"'{name}': {{name: '{name}', type: '{kind}', default_value: {default}::VARCHAR}}"
            )
    columns = ", ".join(definitions)
    return f"(FROM read_parquet({literals(parts)}, schema = MAP {{{columns}}}) WHERE status = {CALL})"
