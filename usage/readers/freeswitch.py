"""FreeSWITCH's mod_cdr_csv, with the template that it ships."""

from collections.abc import Sequence
from dataclasses import replace

from usage.readers.headerless import answer_or_start, log_layout
from usage.readers.layout import Fields, Layout, PlainCells, Reader, SwitchSettings

COLUMNS = (
    "caller_id_name", "caller_id_number", "destination_number", "context", "start_stamp", "answer_stamp",
    "end_stamp", "duration", "billsec", "hangup_cause", "uuid", "bleg_uuid", "accountcode",
    "read_codec", "write_codec",
)  # fmt: skip
CELL = {column: f"c{position}" for position, column in enumerate(COLUMNS)}


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    answer = CELL["answer_stamp"]
    start = CELL["start_stamp"]
    fields = Fields(
        start=answer_or_start(answer, start),
        seconds=CELL["billsec"],
        calling=CELL["caller_id_number"],
        called=CELL["destination_number"],
        call_id=CELL["uuid"],
    )
    # The module's built-in template stops at the account code.
    widths = range(COLUMNS.index("accountcode") + 1, len(COLUMNS) + 1)
    return log_layout(
        lines,
        name,
        title="a FreeSWITCH log",
        columns=COLUMNS,
        widths=widths,
        fields=fields,
        plain_by_width=lambda width: replace(PlainCells.of(fields), start=(answer, start)),
        trunk_field=CELL[switch.trunk_field],
    )


READER = Reader("FreeSWITCH", _layout, COLUMNS)
