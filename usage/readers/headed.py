"""What the formats with a header share."""

import re
from collections.abc import Collection, Sequence

from common.tables.headers import Header
from common.tables.records import split_line
from usage.duck import literal
from usage.readers.layout import Fields, Layout


def cells_by_column(header: Header) -> dict[str, str]:
    return {column: f"c{position}" for column, position in header.positions.items()}


def headed_layout(
    header: Header, fields: Fields, *, may_be_cut: Collection[str] = (), lines: Sequence[str] = ()
) -> Layout:
    """A row may stop short, as spreadsheets leave them, if it lacks only `may_be_cut` and unused columns."""
    needed = [position for column, position in header.positions.items() if column not in may_be_cut]
    first_heading = header.names[needed[0]].lower()
    # A column that we do not read may be a name with a separator in it, which shifts the columns after it.
    may_shift = any(
        name and position not in header.positions.values()
        for position, name in enumerate(header.names[: max(header.positions.values())])
    )
    return Layout(
        fields=fields,
        heading_lines=lines_above_rows(header, lines),
        delimiter=header.delimiter,
        widths=range(max(needed) + 1, padded_width(header, lines) + 1),
        # Files joined end to end repeat their header.
        not_a_row=f"lower(trim(c{needed[0]})) = {literal(first_heading)}",
        counts_blank_cells=may_shift,
        header=header,
    )


def lines_above_rows(header: Header, lines: Sequence[str]) -> int:
    """Rows begin after the header, unless sorting or joining files has put some above it."""
    for count, line in enumerate(lines[: header.line]):
        cells = split_line(line, header.delimiter)
        figures = [cell for cell in cells if re.match(r"\W*\d", cell)]
        if len(cells) > max(header.positions.values()) and len(figures) >= 2:
            return count
    return header.line


def padded_width(header: Header, lines: Sequence[str]) -> int:
    """The header's width, or that of the rows if they all end in the same blank cells beyond it."""
    width = len(header.names)
    rows = [split_line(line, header.delimiter) for line in lines[header.line :] if line.strip()]
    row_widths = {len(cells) for cells in rows}
    if len(rows) < 2 or len(row_widths) > 1 or any("".join(cells[width:]).strip() for cells in rows):
        return width
    return max(width, *row_widths)
