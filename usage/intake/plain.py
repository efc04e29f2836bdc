"""Builds the quick query for rows that are spelt as a switch usually spells them.

It mends nothing and rejects nothing. Any other row is passed on to the careful query, and a row that it
does take is stored exactly as that query would store it.
"""

from usage.duck import literal
from usage.intake.cells import packed_row
from usage.intake.enums import direction_is, enum_of
from usage.intake.faults import MAX_CALL_DAYS, PLAUSIBLE_START, TENTHS_PER_DAY
from usage.intake.numbering import Numbering, from_plain_numbers
from usage.intake.routing import direction_sql, known_codes_sql
from usage.intake.stored_columns import (
    PACKED_ROW,
    PASSED_ON,
    hash_sql,
    shared_columns,
    status_of_sound_row,
    written_columns,
)
from usage.readers.layout import Layout, SwitchSettings

_TEN_DIGITS = 10**10
_OTHER_CALLING = "CASE WHEN calling IS NULL THEN '' END"


def plain_query(layout: Layout, switch: SwitchSettings, numbering: Numbering, *, decimal_comma: bool) -> str:
    """A query over `cells`, or nothing if no row could be plain."""
    is_set_up = all(numbering.codes[name] - {""} for name in ("end_office", "trunk_group"))
    if layout.stated or layout.seconds_per_unit or decimal_comma or not is_set_up:
        return ""
    zone = f", {literal(switch.time_zone)}::{enum_of([switch.time_zone])} AS zone" if switch.time_zone else ""
    return f"""
        WITH written AS (SELECT *, {written_columns(layout)} FROM cells),
        quick AS (SELECT *, whole_number(nullif(written_calling, '')) AS quick_calling,
            whole_number(written_called) AS quick_called FROM written),
        parsed AS (SELECT *, strict_iso_time(written_start) AS start, quick_tenths(written_seconds) AS tenths,
            quick_calling % {_TEN_DIGITS} AS calling, quick_called % {_TEN_DIGITS} AS called,
            written_charge_number AS charge_number, yes_or_no(written_ip) AS ip,
            {direction_sql(layout, switch)} AS direction FROM quick),
        routed AS (SELECT *, {known_codes_sql(layout, switch, numbering)} FROM parsed),
        judged AS (SELECT *, (CASE WHEN {_is_plain(layout)} THEN {status_of_sound_row(layout)}
            ELSE {PASSED_ON} END)::UTINYINT AS status FROM routed)
        SELECT {shared_columns(from_plain_numbers(numbering))},
            status, end_office, trunk_group, cic{zone},
            calling IS NULL AND {direction_is("terminating")} AS unnumbered,
            {hash_sql(_OTHER_CALLING, "NULL::VARCHAR")} AS hash,
            CASE WHEN status = {PASSED_ON} THEN {packed_row(layout)} WHEN charge_number <> '' THEN charge_number
                END AS {PACKED_ROW}
        FROM judged"""


def _is_plain(layout: Layout) -> str:
    """A NULL cell fails every test of it, so a row that stops short is passed on."""
    return f"""
        width BETWEEN {min(layout.widths)} AND {max(layout.widths)} AND ({layout.fault}) IS NULL
        AND strlen(written_start) = 19 AND {PLAUSIBLE_START} AND tenths BETWEEN 0 AND {MAX_CALL_DAYS * TENTHS_PER_DAY}
        AND NOT {direction_is("")} AND ip IS NOT NULL AND written_call_id IS NOT NULL
        AND end_office IS NOT NULL AND trunk_group IS NOT NULL AND cic IS NOT NULL
        AND is_plain_number(written_called, quick_called)
        AND (written_calling = '' OR is_plain_number(written_calling, quick_calling))
        AND (charge_number = '' OR is_ten_digits(charge_number))"""
