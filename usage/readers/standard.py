"""Our own layout: a delimited file with a header."""

from collections.abc import Sequence

from common.errors import Refusal
from common.tables.headers import find_header
from usage.readers import summary
from usage.readers.headed import cells_by_column, headed_layout
from usage.readers.layout import ROUTING_NUMBERS, Fields, Layout, Reader, SwitchSettings

REQUIRED = ("start", "seconds", "direction", "calling", "called", "end_office", "trunk_group")
OPTIONAL = ("call_id", "charge_number", "ip", *ROUTING_NUMBERS)


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    required = list(REQUIRED)
    if switch.end_office:
        required.remove("end_office")
    try:
        header = find_header(lines, name, required=required, optional=[*REQUIRED, "cic", *OPTIONAL])
    except Refusal:
        # A summary file is known by its header too, so it needs no switch.
        if not summary.is_summary(lines):
            raise
        return summary.READER.layout(lines, name, switch)
    return headed_layout(header, Fields(**cells_by_column(header)), may_be_cut=OPTIONAL, lines=lines)


READER = Reader("Standard", _layout)
