"""Bellcore AMA Format (BAF) access records. docs/switches.md says how sure we are of the layout.

A field is packed decimal: an odd number of digits and then C, or all F if it is unused.
"""

from collections.abc import Sequence
from typing import NamedTuple

from usage.duck import literal
from usage.readers.baf_records import LENGTHS, OFFSET_DIGITS, as_hex_lines
from usage.readers.layout import Fields, Layout, Reader, SwitchSettings


class Place(NamedTuple):
    """A field's bytes, and its offset in each structure that has it."""

    size: int
    in_0625: int | None
    in_0653: int | None
    in_0360: int | None


PLACES = {
    "call_type": Place(2, 8, 8, 8),
    "date": Place(3, 22, 22, 22),
    "study": Place(4, 28, 28, 28),
    "answer": Place(1, 32, 32, 32),
    # Each number is an area code's field and then seven digits' field.
    "calling_number": Place(6, 37, None, 37),
    "dialed_number": Place(6, None, None, 43),
    "overseas": Place(1, 43, 37, 49),
    "called_number": Place(7, 44, 38, 50),
    "connect_time": Place(4, 51, 45, 57),
    "elapsed": Place(5, 55, 49, 61),
    "carrier": Place(3, 60, 54, 66),
    "carrier_date": Place(3, 63, 57, 69),
    "carrier_time": Place(4, 66, 60, 72),
    "carrier_elapsed": Place(5, 70, 64, 76),
    "trunk": Place(3, 77, 71, 83),
}
# By module code, in bytes with the code.
MODULE_LENGTHS = {
    "021": 25, "022": 9, "025": 9, "040": 19, "070": 16, "071": 8, "102": 12, "103": 12, "104": 7,
    "164": 16, "306": 4, "719": 14, "720": 27,
}  # fmt: skip
_KNOWN_MODULES = "|".join(f"{code}c.{{{2 * length - 4}}}" for code, length in MODULE_LENGTHS.items())
# The record ends with 000, or has an unknown module, whose length only the record's end can give.
_UNKNOWN_CODES = [code for code in map("{:03}".format, range(1, 1000)) if code not in MODULE_LENGTHS]
_MODULES_END = f"000c|(?:{'|'.join(_UNKNOWN_CODES)})c.*"
_FILE_START_AND_END = "('9013', '9014')"


def _bytes_at(offset: int, size: int) -> str:
    return f"substr(c0, {OFFSET_DIGITS + 2 * offset + 1}, {2 * size})"


def _field(name: str) -> str:
    size, *offsets = PLACES[name]
    texts = [literal("f" * 2 * size) if offset is None else _bytes_at(offset, size) for offset in offsets]
    if len(set(texts)) == 1:
        return f"{texts[0]} AS baf_{name}"
    branches = " ".join(f"WHEN '{code}' THEN {text}" for code, text in zip(LENGTHS, texts, strict=True))
    return f"CASE structure {branches} ELSE '' END AS baf_{name}"


def _by_direction(originating: str, terminating: str) -> str:
    return f"CASE WHEN is_terminating THEN baf_{terminating} ELSE baf_{originating} END"


def _routing_number(party: str) -> str:
    """From the first module 719 or 720 that has one for the party. A module is found only by those before it."""
    module = f"7(?:19|20)c{party}c0"
    return f"""CASE WHEN NOT contains(modules, 'c{party}c0') THEN ''
        WHEN regexp_matches(modules, '^{module}\\d{{10}}c') THEN substr(modules, 10, 10)
        ELSE regexp_extract(modules, '^(?:{_KNOWN_MODULES})*?{module}(\\d{{10}})c', 1) END"""


def _number(area_code: str, line: str) -> str:
    """Seven digits, if the area code is unused or zeros."""
    return f"""CASE WHEN {line} = 'fffffff' THEN '' WHEN {area_code} IN ('000', 'fff') THEN {line}
        ELSE {area_code} || {line} END"""


def _start(latest_day: str) -> str:
    """A date has only its year's last digit. It takes the latest year that has that day, and not after `latest_day`."""
    decade = int(latest_day[:3])
    latest = latest_day[3:].replace("-", "")
    year = (
        f"(CASE WHEN call_date <= '{latest}c' THEN '{decade}' ELSE '{decade - 1}' END || left(call_date, 1))"
    )
    leap_year = f"CASE WHEN {year}::INTEGER % 4 = 0 THEN {year} ELSE ({year}::INTEGER - 10)::VARCHAR END"
    return f"""CASE WHEN regexp_full_match(call_date || call_time, '\\d{{5}}c\\d{{7}}c') THEN concat(
        CASE WHEN ends_with(call_date, '0229c') THEN {leap_year} ELSE {year} END, '-', substr(call_date, 2, 2), '-',
        substr(call_date, 4, 2), ' ', left(call_time, 2), ':', substr(call_time, 3, 2), ':', substr(call_time, 5, 2),
        '.', substr(call_time, 7, 1)) ELSE call_date || ' ' || call_time END"""


_BASE_LENGTH = (
    "CASE structure " + " ".join(f"WHEN '{code}' THEN {size}" for code, size in LENGTHS.items()) + " END"
)
STEPS = (
    f"""{_bytes_at(4, 1)} = 'ab' AS is_suspect, {_bytes_at(5, 3)} AS structure_code,
        substr(structure_code, 2, 4) AS structure, (strlen(c0) - {OFFSET_DIGITS}) // 2 AS record_length""",
    f"{', '.join(map(_field, PLACES))}, {_BASE_LENGTH} AS base_length",
    f"""baf_call_type = '119c' AS is_terminating,
        CASE WHEN starts_with(structure_code, '4') AND record_length > base_length
            THEN substr(c0, {OFFSET_DIGITS + 1} + 2 * base_length) ELSE '' END AS modules""",
    # Originating time is the carrier's, from when it takes the call, answered or not (Union 2.6).
    f"""{_by_direction("carrier_date", "date")} AS call_date,
        {_by_direction("carrier_time", "connect_time")} AS call_time,
        {_by_direction("carrier_elapsed", "elapsed")} AS call_length,
        regexp_full_match(call_length, '0\\d{{5}}[0-5]\\d\\dc') AS is_good_length""",
    f"""CASE
        WHEN is_suspect THEN 'the switch marked the record as suspect'
        WHEN NOT regexp_full_match(structure_code, '[04]\\d{{4}}c')
            THEN 'the structure code “' || structure_code || '” cannot be read'
        WHEN base_length IS NULL THEN NULL
        WHEN record_length < base_length OR (record_length > base_length) <> starts_with(structure_code, '4')
            THEN 'the record has ' || record_length || ' bytes, which does not fit structure code '
                || structure_code[:5]
        WHEN modules <> '' AND NOT regexp_full_match(modules, '(?:{_KNOWN_MODULES})*(?:{_MODULES_END})')
            THEN 'its modules do not end where the record does'
        WHEN NOT regexp_full_match(baf_call_type, '\\d{{3}}c')
            THEN 'the call type “' || baf_call_type || '” cannot be read'
        END AS record_fault""",
)
_IS_NO_CALL = """record_fault IS NULL AND (
    base_length IS NULL OR baf_call_type NOT IN ('110c', '119c', '141c') OR substr(baf_study, 4, 1) IN ('1', '3')
    OR CASE WHEN is_terminating THEN baf_answer = '1c'
        ELSE call_date || call_time = 'ffffffffffffff' OR call_length = 'ffffffffff' END)"""


def _unreadable(label: str, column: str, *digits: int) -> str:
    """Each of `digits` is a field, which may be unused."""
    pattern = "".join(f"(?:\\d{{{count}}}c|f{{{count + 1}}})" for count in digits)
    return f"WHEN NOT regexp_full_match({column}, '{pattern}') THEN 'the {label} “' || {column} || '” cannot be read'"


_CALL_FAULT = f"""CASE
    WHEN is_terminating AND baf_answer <> '0c' THEN 'the answer indicator “' || baf_answer || '” is neither 0 nor 1'
    WHEN NOT is_good_length THEN 'the elapsed time “' || call_length || '” is not 0MMMMMSST with seconds to 59'
    {_unreadable("study indicator", "baf_study", 7)}
    {_unreadable("calling number", "baf_calling_number", 3, 7)}
    {_unreadable("dialed number", "baf_dialed_number", 3, 7)}
    {_unreadable("overseas indicator", "baf_overseas", 1)}
    {_unreadable("called number", "baf_called_number", 5, 7)}
    {_unreadable("carrier", "baf_carrier", 5)}
    {_unreadable("trunk group", "baf_trunk", 5)} END"""
_SECONDS = """CASE WHEN is_good_length THEN (left(call_length, 6)::INTEGER * 60 + substr(call_length, 7, 2)::INTEGER)
    || '.' || substr(call_length, 9, 1) ELSE '' END"""
_CALLED = f"""CASE
    WHEN left(baf_dialed_number, 3) NOT IN ('fff', '000')
        THEN left(baf_dialed_number, 3) || substr(baf_dialed_number, 5, 7)
    WHEN baf_overseas BETWEEN '3c' AND '8c' THEN '011' || ltrim(translate(baf_called_number, 'cf', ''), '0')
    WHEN left(baf_called_number, 2) NOT IN ('00', 'ff') THEN translate(baf_called_number, 'cf', '')
    ELSE {_number("substr(baf_called_number, 3, 3)", "substr(baf_called_number, 7, 7)")} END"""


def _layout(lines: Sequence[str], name: str, switch: SwitchSettings) -> Layout:
    if not switch.latest_start:
        raise ValueError("A BAF date has no decade, so reading one needs the day when its file arrived.")
    fields = Fields(
        start=f"CASE WHEN structure IN {_FILE_START_AND_END} THEN '' ELSE {_start(switch.latest_start[:10])} END",
        seconds=_SECONDS,
        direction="CASE WHEN is_terminating THEN 'terminating' ELSE 'originating' END",
        calling=_number("left(baf_calling_number, 3)", "substr(baf_calling_number, 5, 7)"),
        called=_CALLED,
        cic="CASE WHEN baf_carrier = 'ffffff' THEN '' ELSE left(baf_carrier, 4) END",
        trunk_group="CASE WHEN baf_trunk = 'ffffff' THEN '' WHEN substr(baf_trunk, 2, 4) = '0000' THEN '0' "
        "ELSE ltrim(substr(baf_trunk, 2, 4), '0') END",
        calling_routing_number=_routing_number("001"),
        called_routing_number=_routing_number("002"),
    )
    return Layout(
        fields=fields,
        heading_lines=0,
        delimiter=None,
        widths=[1],
        steps=(
            *STEPS,
            f"{_IS_NO_CALL} AS is_no_call",
            f"CASE WHEN NOT is_no_call THEN coalesce(record_fault, {_CALL_FAULT}) END AS baf_fault",
        ),
        not_a_row=f"(structure IN {_FILE_START_AND_END} AND record_fault IS NULL)",
        not_a_call="is_no_call",
        fault="baf_fault",
        place=f"'at byte offset ' || left(c0, {OFFSET_DIGITS})::BIGINT || ', '",
        office_by_prefix=True,
        has_header=False,
    )


READER = Reader("BAF", _layout, as_lines=lambda source, switch: as_hex_lines(source))
