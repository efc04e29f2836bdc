"""Reads a call file with no database writes, and gives its stored rows, for tests of single fields."""

import csv
import io
from dataclasses import dataclass

import duckdb

from common.files import local_path, read_file
from tests.support import write
from usage.intake.file_reader import read_calls
from usage.intake.stored_columns import stored_calls_in
from usage.lookups import load_numbering
from usage.readers.column_map import ColumnMap, MapRow
from usage.readers.layout import SwitchSettings
from usage.readers.map_rows import cleaned_row
from usage.readers.presets import with_preset

SWITCH = {
    "time_zone": "America/New_York",
    "end_office": "HOSTNHXADS0",
    "latest_start": "2017-02-03T12:00:00-05:00",
}


@dataclass
class Read:
    calls: list
    skipped: int
    # By line.
    reasons: dict

    @property
    def rows(self):
        return len(self.calls) + self.skipped + len(self.reasons)

    def column(self, *names):
        return [
            call[names[0]] if len(names) == 1 else tuple(call[name] for name in names) for call in self.calls
        ]


def column_map(*rows):
    """Each row is as in a switch_columns file, after the switch."""
    cleaned = [cleaned_row(MapRow(*row.split(","))) for row in rows]
    return ColumnMap.from_rows(with_preset(cleaned)).as_stored()


def read(content, format="standard", **settings):
    content = content if isinstance(content, bytes) else content.encode()
    switch = SwitchSettings(format=format, **(SWITCH | settings))
    result = read_calls(write("calls", content), "calls", switch, load_numbering(), lambda done: None)
    calls = []
    if result.parts:
        stored = stored_calls_in(local_path(part.file) for part in result.parts)
        rows = duckdb.sql(f"SELECT * REPLACE (start::VARCHAR AS start) FROM {stored} ORDER BY line")
        calls = [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]
    reasons = {}
    if result.rejects:
        for reject in csv.DictReader(io.StringIO(read_file(result.rejects).decode(), newline="")):
            reasons[int(reject["line"])] = reject["reason"]
    return Read(calls, result.skipped, reasons)
