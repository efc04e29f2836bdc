"""Our own layout: a delimited file with a header."""

from collections.abc import Mapping, Sequence

from common.tables.headers import Header, find_header
from usage.duck import literal
from usage.readers.layout import Fields, Layout, Reader, SwitchSettings

REQUIRED = ("start", "seconds", "direction", "calling", "called", "end_office", "trunk_group")
OPTIONAL = ("cic", "call_id", "charge_number", "ip")


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    required = [column for column in REQUIRED if not (column == "end_office" and switch.end_office)]
    header = find_header(lines, name, required=required, optional=[*REQUIRED, *OPTIONAL])
    return headed_layout(header, Fields(**cells_by_column(header)), needed=required)


def cells_by_column(header: Header) -> Mapping[str, str]:
    return {column: f"c{position}" for column, position in header.positions.items()}


def headed_layout(header: Header, fields: Fields, *, needed: Sequence[str]) -> Layout:
    """A row may stop short after the last column that decides its bill, as spreadsheets leave them."""
    deciding = [position for column, position in header.positions.items() if column in (*needed, "cic")]
    first = header.positions[needed[0]]
    return Layout(
        fields=fields,
        heading_lines=header.line,
        delimiter=header.delimiter,
        widths=range(max(deciding) + 1, len(header.names) + 1),
        # Files joined end to end repeat their header.
        not_a_row=f"lower(trim(c{first})) = {literal(header.names[first].lower())}",
    )


READER = Reader("Standard", _layout)
