"""EMI category 11 access records, which have fixed positions. docs/files.md says how sure we are of them."""

import re
from collections.abc import Sequence

from common.tables.containers import Source
from common.tables.headers import LINES_SEARCHED, NoHeader
from usage.readers.joined_records import likeliest_length, with_line_ends
from usage.readers.layout import Fields, Layout, Reader, SwitchSettings
from usage.readers.titles import count_fixed_width_titles

RECORD_LENGTH = 210
ACCESS_RECORD = "11"
HEADER_OR_TRAILER = "20"
# A call record has a date after its id.
_RECORD_START = rf"{ACCESS_RECORD}\d{{6}}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_ANY_START = re.compile(rf"{_RECORD_START}|{HEADER_OR_TRAILER}\d{{4}}")


def _at(first: int, last: int) -> str:
    """SQL for these positions of the record, counted from 1 and including both ends."""
    return f"c0[{first}:{last}]"


_IS_RECORD = f"starts_with(c0, '{ACCESS_RECORD}')"
_TIME_IS_GOOD = rf"regexp_full_match({_at(61, 67)}, '\d{{4}}[0-5]\d\d')"
_HOLDS_ANOTHER = (
    f"strlen(c0) >= {2 * RECORD_LENGTH} AND regexp_matches(c0[{RECORD_LENGTH + 1}:], '^{_RECORD_START}')"
)
FIELDS = Fields(
    start=f"CASE WHEN {_IS_RECORD} THEN coalesce(strftime(try_strptime({_at(7, 12)} || {_at(55, 60)}, '%y%m%d%H%M%S'), "
    f"'%Y-%m-%d %H:%M:%S'), {_at(7, 12)} || ' at ' || {_at(55, 60)}) ELSE '' END",
    seconds=(
        f"CASE WHEN {_TIME_IS_GOOD} THEN ({_at(61, 64)}::INTEGER * 60 + {_at(65, 66)}::INTEGER) || "
        f"'.' || c0[67] ELSE '' END"
    ),
    calling=_at(15, 24),
    called=_at(30, 39),
    direction="CASE c0[40] WHEN '1' THEN 'originating' WHEN '2' THEN 'terminating' ELSE 'code ' || c0[40] END",
    trunk_group=_at(41, 44),
    cic=_at(46, 49),
)
FAULT = f"""CASE
    WHEN NOT {_IS_RECORD} THEN 'the record id “' || {_at(1, 6)} || '” is not of category 11'
    WHEN length(c0) < {RECORD_LENGTH} THEN 'the record has ' || length(c0) || ' characters, not {RECORD_LENGTH}'
    WHEN {_HOLDS_ANOTHER} THEN 'the line holds more than one record'
    WHEN NOT {_TIME_IS_GOOD} THEN 'the billable time “' || {_at(61, 67)} || '” is not MMMMSST with seconds to 59' END"""


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    written = [(number, line) for number, line in enumerate(lines[:LINES_SEARCHED]) if line.strip()]
    if written and not any(line[:6].isdigit() for _, line in written):
        raise NoHeader(f"{name}: none of its first lines is an EMI record. Is it from another switch?")
    # A file of dates, such as 2016-09-20, would otherwise pass for nothing but headers.
    if len(written) > 2 and all(line.startswith(HEADER_OR_TRAILER) for line in filter(str.strip, lines)):
        raise NoHeader(
            f"{name}: it has only headers and trailers, and no EMI record. Is it from another switch?"
        )
    return Layout(
        fields=FIELDS,
        heading_lines=count_fixed_width_titles(lines),
        delimiter=None,
        widths=[1],
        not_a_row=f"starts_with(c0, '{HEADER_OR_TRAILER}') AND NOT ({_HOLDS_ANOTHER})",
        fault=FAULT,
        office_by_prefix=True,
        has_header=False,
    )


def _record_length(sample: str, is_whole: bool) -> int:
    *ended, last = sample.split("\n")
    line = max([*ended, last], key=len)
    if len(line) < 2 * RECORD_LENGTH:
        return 0
    return likeliest_length(
        line,
        shortest=RECORD_LENGTH,
        is_whole=is_whole or line is not last,
        starts_record=lambda offset: bool(_ANY_START.match(line, offset)),
    )


def _as_lines(source: Source, switch: SwitchSettings) -> Source:
    return with_line_ends(source, _record_length)


READER = Reader("EMI category 11", _layout, as_lines=_as_lines)
