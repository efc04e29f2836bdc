"""Reads NANPA's area code report, as it is published, into rows of the `area_codes` file."""

from dataclasses import replace
from pathlib import Path

from common.tables.reader import Row, read_table
from tariffs.models import AreaCode

REPORT_NAME = "npa_report"


def read_nanpa_report(path: Path, name: str) -> list[Row]:
    rows = read_table(path, name, required=("npa_id", "assigned", "use", "location", "country", "service"))
    return [
        replace(row, cells=_area_code_cells(row.cells))
        for row in rows
        if row.cells["assigned"].lower() == "yes" or row.fault
    ]


def _area_code_cells(cells: dict[str, str]) -> dict[str, str]:
    place = ""
    if cells["use"].upper() == "G":
        kind = AreaCode.Kind.GEOGRAPHIC
        place = cells["location"] or cells["country"]
    elif cells["service"].lower() == "toll-free":
        kind = AreaCode.Kind.TOLL_FREE
    else:
        kind = AreaCode.Kind.NON_GEOGRAPHIC
    return {"code": cells["npa_id"], "kind": kind, "place": place}
