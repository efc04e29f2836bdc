"""What the formats with a header share."""

from collections.abc import Collection

from common.tables.headers import Header
from usage.duck import literal
from usage.readers.layout import Fields, Layout


def cells_by_column(header: Header) -> dict[str, str]:
    return {column: f"c{position}" for column, position in header.positions.items()}


def headed_layout(header: Header, fields: Fields, *, may_be_cut: Collection[str] = ()) -> Layout:
    """A row may stop short, as spreadsheets leave them, if it lacks only `may_be_cut` and unused columns."""
    needed = [position for column, position in header.positions.items() if column not in may_be_cut]
    first_heading = header.names[needed[0]].lower()
    return Layout(
        fields=fields,
        heading_lines=header.line,
        delimiter=header.delimiter,
        widths=range(max(needed) + 1, len(header.names) + 1),
        # Files joined end to end repeat their header.
        not_a_row=f"lower(trim(c{needed[0]})) = {literal(first_heading)}",
    )
