"""On a phone each row of a list is a card, which parts.css lays out from what its cells say of themselves."""

import django_tables2 as tables

from common.pages.columns import Status


def label_cells(table: tables.Table) -> None:
    """Gives each cell its column's heading, and picks the status that goes beside the card's title."""
    has_status = False
    for bound_column in table.columns:
        column = bound_column.column
        heading = str(bound_column.header)
        cell_attrs = {**column.attrs.get("td", {}), "data-label": heading}
        if not has_status and (isinstance(column, Status) or heading == "Status"):
            cell_attrs["data-card"] = "status"
            has_status = True
        # The old dictionary is shared between columns.
        column.attrs = {**column.attrs, "td": cell_attrs}
