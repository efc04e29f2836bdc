"""Any other delimited export, read by the column map that staff saved on its switch."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from common.errors import Refusal
from common.tables.headers import LINES_SEARCHED, Header, check_width, find_header
from common.tables.records import DELIMITERS, split_line
from usage.duck import literal
from usage.readers.headed import cells_by_column, headed_layout
from usage.readers.layout import Fields, Layout, Reader, SwitchSettings

SECONDS_PER_UNIT = {"seconds": "", "minutes": "60", "tenths of a second": "0.1", "milliseconds": "0.001"}
_FEWEST_COLUMNS = 3


@dataclass(frozen=True)
class ColumnMap:
    # By our name for a field: its heading in the export, or "Column N" if the export has no header.
    columns: Mapping[str, str] = field(default_factory=dict)
    has_header: bool = True
    unit: str = "seconds"
    # The export's own words for the two directions.
    originating: str = ""
    terminating: str = ""


def survey(lines: Sequence[str], name: str, *, has_header: bool) -> Header:
    """The table's shape: its separator, its first line, and a name for each column."""
    # How many lines have each width and delimiter.
    shapes: Counter[tuple[int, str]] = Counter()
    for line in lines[:LINES_SEARCHED]:
        for delimiter in DELIMITERS:
            width = len(split_line(line, delimiter))
            if width >= _FEWEST_COLUMNS:
                shapes[width, delimiter] += 1
    if not shapes:
        raise Refusal(f"{name}: its first lines are not separated by commas, tabs, semicolons or pipes.")
    # The most common shape wins, and then the widest.
    width, delimiter = max(shapes, key=lambda shape: (shapes[shape], shape))
    check_width(width, name, 1)
    for lines_before, line in enumerate(lines):
        cells = [cell.strip() for cell in split_line(line, delimiter)]
        filled = [cell for cell in cells if cell]
        if len(cells) != width or len(filled) < _FEWEST_COLUMNS:
            continue
        if has_header:
            names = cells
            heading_lines = lines_before + 1
        else:
            names = [f"Column {position + 1}" for position in range(width)]
            heading_lines = lines_before
        positions = {heading: position for position, heading in enumerate(names)}
        return Header(line=heading_lines, delimiter=delimiter, names=tuple(names), positions=positions)
    raise Refusal(f"{name}: it contains no rows.")


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    mapping = ColumnMap(**switch.column_map)
    if not mapping.columns:
        raise Refusal(
            f"{name}: this switch's columns are not mapped yet. Map them in the portal, under Switches."
        )
    header = _header(lines, name, mapping)
    by_heading = cells_by_column(header)
    cell = {ours: by_heading[theirs] for ours, theirs in mapping.columns.items()}
    trunk_field = cell.pop("trunk_field", None)
    time = cell.pop("time", None)
    if time:
        # A spreadsheet gives a date cell a time of its own, at midnight.
        cell["start"] = (
            f"trim(regexp_replace(trim({cell['start']}), ' 0?0:00(:00)?$', '') || ' ' || trim({time}))"
        )
    if "direction" in cell:
        cell["direction"] = _direction_sql(cell["direction"], mapping)
    layout = headed_layout(header, Fields(**cell))
    return replace(
        layout,
        widths=[len(header.names)],
        trunk_field=None if "direction" in cell else trunk_field,
        seconds_per_unit=SECONDS_PER_UNIT[mapping.unit],
    )


def _direction_sql(cell: str, mapping: ColumnMap) -> str:
    """Turns the export's words for the two directions into ours."""
    cases = ""
    for ours, theirs in (("originating", mapping.originating), ("terminating", mapping.terminating)):
        if theirs:
            cases += f"WHEN lower(trim({cell})) = {literal(theirs.lower())} THEN '{ours}' "
    if not cases:
        return cell
    return f"CASE {cases} ELSE {cell} END"


def _header(lines: Sequence[str], name: str, mapping: ColumnMap) -> Header:
    wanted = sorted(set(mapping.columns.values()))
    if mapping.has_header:
        return find_header(lines, name, required=wanted)
    header = survey(lines, name, has_header=False)
    for column in wanted:
        if column not in header.positions:
            raise Refusal(f"{name}: its rows have {len(header.names)} columns, so there is no {column}.")
    return header


READER = Reader("Mapped in the portal", _layout)
