"""Column maps that ship as data, in usage/presets. They follow vendors' published layouts, not real files."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from usage.readers.column_map import MapRow, value_of

FOLDER = Path(__file__).parent.parent / "presets"


@dataclass(frozen=True)
class Preset:
    title: str
    source: str
    advice: str
    rows: Sequence[MapRow]


@cache
def presets() -> dict[str, Preset]:
    found = {}
    for about in _read("presets"):
        name = about.pop("name")
        found[name] = Preset(**about, rows=[MapRow(**row) for row in _read(name)])
    return found


def with_preset(rows: Sequence[MapRow]) -> list[MapRow]:
    """The rows, and those of the preset that they name for any field that they leave out."""
    own = [row for row in rows if row.field != "preset"]
    name = value_of(rows, "preset")
    if not name:
        return own
    replaced = {(row.field, row.direction) for row in own}
    for row in own:
        if row.field in ("seconds", "end"):
            replaced |= {("seconds", row.direction), ("end", row.direction)}
    return own + [
        row for row in presets()[name].rows if not {(row.field, row.direction), (row.field, "")} & replaced
    ]


def _read(name: str) -> list[dict[str, str]]:
    with (FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
