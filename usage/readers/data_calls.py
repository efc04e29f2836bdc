"""Calls on Switched 56, WebPath and ISDN circuits. A file of them is known by its header."""

import json
from collections.abc import Sequence
from dataclasses import replace

from common.errors import Refusal
from common.tables.headers import LINES_SEARCHED, Header, find_header, heading_key
from tariffs.data_usage import OCTETS_PER_PACKET
from usage.intake.faults import MAX_FIELD_CHARACTERS
from usage.readers.headed import cells_by_column, headed_layout
from usage.readers.layout import EMPTY, READING_VERSION, Fields, Layout, SwitchSettings

REQUIRED = ("circuit", "start", "seconds", "called")
_FLAGS = ("public_dial", "intercom", "voice")
OPTIONAL = ("packets", "packet_octets", "payer", *_FLAGS, "station", "call_id")
MOST_PACKETS = 10**10
MOST_OCTETS = 4096
_ACCESS_COLUMNS = {"direction", "trunkgroup", "endoffice", "cic"}


def holds_data_calls(lines: Sequence[str], switch: SwitchSettings) -> bool:
    """A switch's own log may have a column named circuit too, and stays a file of access calls."""
    if switch.version < READING_VERSION or "circuit" not in "".join(lines[:LINES_SEARCHED]).lower():
        return False
    if "circuit" in json.dumps(dict(switch.column_map)).lower():
        return False
    header = _header_with(lines, ("circuit", "start")) or _header_with(lines, ("circuit", "seconds"))
    if header is None:
        return False
    headings = {heading_key(name) for name in header.names if name}
    if switch.format == "standard":
        return not headings & _ACCESS_COLUMNS
    return headings <= {heading_key(name) for name in (*REQUIRED, *OPTIONAL)}


def _header_with(lines: Sequence[str], columns: Sequence[str]) -> Header | None:
    try:
        return find_header(lines, "", required=columns)
    except Refusal:
        return None


def data_layout(lines: Sequence[str], name: str) -> Layout:
    header = find_header(lines, name, required=REQUIRED, optional=OPTIONAL)
    cell = dict.fromkeys(OPTIONAL, EMPTY) | cells_by_column(header)
    fields = Fields(
        start=cell["start"],
        seconds=cell["seconds"],
        calling=cell["station"],
        called=cell["called"],
        call_id=cell["call_id"],
        direction="'originating'",
    )
    parsed = [
        f"unpadded({cell['circuit']}) AS sender",
        f"quantity({cell['packets']}, false) AS packet_count",
        f"quantity({cell['packet_octets']}, false) AS octets",
        f"receiver_pays({cell['payer']}) AS is_reversed",
        *(f"yes_or_no({cell[flag]}) AS {flag}" for flag in _FLAGS),
    ]

    def about(column: str, cause: str) -> str:
        return f"'{column} “' || left({cell[column]}, 60) || '” {cause}'"

    flag_faults = " ".join(
        f"WHEN {flag} IS NULL THEN {about(flag, 'is neither yes nor no')}" for flag in _FLAGS
    )
    fault = f"""CASE
        WHEN is_reversed IS NULL THEN {about("payer", "is neither sender nor receiver")}
        WHEN length(sender) > {MAX_FIELD_CHARACTERS}
            THEN {about("circuit", f"is longer than {MAX_FIELD_CHARACTERS} characters")}
        WHEN sender = '' AND NOT is_reversed THEN 'circuit is empty'
        WHEN is_reversed AND unpadded({cell["called"]}) = '' THEN 'the receiver pays, but called is empty'
        WHEN NOT is_count(packet_count, {MOST_PACKETS}) THEN {about("packets", "is not a count")}
        WHEN regexp_matches({cell["packets"]}, '[1-9]\\d*\\.000')
            THEN {about("packets", "could be a decimal or thousands")}
        WHEN NOT is_count(octets, {MOST_OCTETS})
            THEN {about("packet_octets", f"is not a count of at most {MOST_OCTETS:,}")}
        WHEN packet_count > 0 AND is_no_time({cell["start"]}) THEN 'it has packets, but no start'
        {flag_faults} END"""
    layout = headed_layout(header, fields, may_be_cut=OPTIONAL, lines=lines)
    return replace(layout, steps=[", ".join(parsed)], fault=fault, unanswered="voice", is_data=True)


# What Parquet stores of a data call in place of an access call's codes. `packets` are billing packets.
STORED_COLUMNS = f"""
    '' AS end_office, '' AS trunk_group, '' AS cic, sender, is_reversed, public_dial, intercom,
    CASE WHEN is_reversed THEN coalesce(called::VARCHAR, unpadded(written_called)) ELSE sender END AS circuit,
    CASE WHEN fault IS NULL THEN packet_count::BIGINT * greatest(parts_of(octets::BIGINT, {OCTETS_PER_PACKET}), 1)
        END AS packets"""
