"""Columns that a setup file does not have. Passing over a date would turn a change into a correction."""

import difflib
import re

from common.errors import Refusal
from common.setup.columns import EFFECTIVE
from common.setup.spec import SetupFile
from common.tables.headers import heading_key
from common.tables.reader import Row

_OTHER_NAMES = re.compile(
    r"(date|day)?(of)?(valid)?(from|since|starts?|starting|begins?|asof|changed?)?(on|date|day)?"
)


def name_unknown_columns(spec: SetupFile, rows: list[Row]) -> list[str]:
    """Returns a note on each, or refuses one that seems to hold the date of a change."""
    notes = {}
    for row in rows:
        for heading, cell in row.unknown.items():
            if cell and EFFECTIVE.name not in row.cells:
                _refuse_lost_date(spec, row.file, heading)
            notes[row.file, heading] = (
                f"{row.file}: the column “{heading}” is not known, and was passed over."
            )
    return list(notes.values())


def _refuse_lost_date(spec: SetupFile, file: str, heading: str) -> None:
    key = heading_key(heading)
    if spec.dated_columns:
        if _resembles_effective(key) or (key and _OTHER_NAMES.fullmatch(key)):
            raise Refusal(
                f"{file}: there is no column “{heading}”. Is it {EFFECTIVE.name}? Rename it for a change "
                "from a date, or take it out for a correction."
            )
    elif _resembles_effective(key) and not spec.add_only:
        raise Refusal(
            f"{file}: there is no column “{heading}”, because {spec.name} cannot change from a date. "
            "Take it out to load the rows as they are."
        )


def _resembles_effective(key: str) -> bool:
    if EFFECTIVE.name in key or re.fullmatch(r"(date)?eff?(ect)?(date|dt|day|from|on)?", key):
        return True
    stem = key.removesuffix("date").removesuffix("from")
    return bool(difflib.get_close_matches(stem, [EFFECTIVE.name], cutoff=0.75))
