"""Builds the query that turns one batch's cells into calls, in the columns that Parquet stores."""

from dataclasses import asdict

from usage.duck import literal
from usage.intake.enums import enum_of
from usage.intake.faults import fault_sql
from usage.intake.numbering import Numbering, from_call_detail
from usage.intake.routing import codes_sql, direction_sql
from usage.readers.layout import NOT_ACCESS, Layout, SwitchSettings

CALL, SKIPPED, NOT_A_ROW, REJECTED = range(4)
# What a date such as 9/6/2016 shows of the file's date order.
NO_EVIDENCE, COULD_BE_EITHER, MONTH_FIRST, DAY_FIRST = range(4)

_DATE_ORDER = f"""CASE
    WHEN iso_start IS NOT NULL THEN {NO_EVIDENCE}
    WHEN start IS NULL THEN CASE WHEN is_day_first(written_start) THEN {DAY_FIRST} ELSE {NO_EVIDENCE} END
    WHEN NOT leads_with_month(written_start) THEN {NO_EVIDENCE}
    WHEN day(start) > 12 THEN {MONTH_FIRST}
    WHEN day(start) <> month(start) THEN {COULD_BE_EITHER} ELSE {NO_EVIDENCE} END"""


def calls_query(
    layout: Layout,
    switch: SwitchSettings,
    numbering: Numbering,
    *,
    decimal_comma: bool,
    known_codes: bool = False,
) -> str:
    """A query over `cells`, with one row for each line that it was given. Each step adds columns to the last.

    With `known_codes` it is quicker, but fails on an office, CIC or trunk group that the set-up lacks.
    """
    written = ", ".join(f"{sql} AS written_{name}" for name, sql in asdict(layout.fields).items())
    return f"""
        WITH written AS (SELECT *, {written} FROM cells),
        quick AS (SELECT *, {_QUICK_COLUMNS} FROM written),
        careful AS (SELECT *, {_careful_columns(switch)} FROM quick),
        parsed AS (SELECT *, {_parsed_columns(layout, switch, decimal_comma)} FROM careful),
        judged AS (SELECT *, {_judged_columns(layout)} FROM parsed)
        SELECT {_stored_columns(layout, switch, numbering, known_codes)} FROM judged"""


# Plain casts, which read nearly every row. Each is NULL where the spelling needs more care.
_QUICK_COLUMNS = """
    iso_time(written_start) AS iso_start, or_else(iso_start, us_time(written_start)) AS quick_start,
    quick_cast(written_calling) AS quick_calling, quick_cast(written_called) AS quick_called"""


def _careful_columns(switch: SwitchSettings) -> str:
    """Regular expressions, run only on what the casts left unsure."""
    home = literal(switch.home_area_code)
    return f"""
        CASE WHEN quick_start IS NULL THEN zone_suffix(written_start) END AS suffix,
        is_sure(quick_calling) AS sure_calling, is_sure(quick_called) AS sure_called,
        CASE WHEN NOT sure_calling THEN phone_number(written_calling, {home}) END AS tidy_calling,
        CASE WHEN NOT sure_called THEN phone_number(written_called, {home}) END AS tidy_called"""


def _parsed_columns(layout: Layout, switch: SwitchSettings, decimal_comma: bool) -> str:
    tenths = f"tenths_of(written_seconds, {decimal_comma})"
    if layout.seconds_per_unit:
        tenths = f"tenths_of_units(written_seconds, {decimal_comma}, {layout.seconds_per_unit})"
    return f"""
        or_else(quick_start, careful_time(written_start, suffix)) AS start,
        {tenths} AS tenths,
        CASE WHEN sure_calling THEN quick_calling ELSE ten_digits(tidy_calling) END AS calling,
        CASE WHEN sure_called THEN quick_called ELSE ten_digits(tidy_called) END AS called,
        phone_number(written_charge_number, {literal(switch.home_area_code)}) AS charge_number,
        yes_or_no(written_ip) AS ip,
        {direction_sql(layout, switch)} AS direction"""


def _judged_columns(layout: Layout) -> str:
    cells = ", ".join(f"c{position}" for position in range(max(layout.widths)))
    return f"""
        {fault_sql(layout)} AS fault,
        CASE WHEN start IS NULL THEN bare(concat({cells})) = '' OR {layout.not_a_row} ELSE false END AS no_row"""


def _stored_columns(layout: Layout, switch: SwitchSettings, numbering: Numbering, known_codes: bool) -> str:
    detail = layout.stated or from_call_detail(numbering)
    # A summary's days are the company's own, whatever its switch's clock says.
    zone = "" if layout.stated else switch.time_zone
    zones = enum_of({zone, "UTC"})
    return f"""
        line,
        (CASE WHEN no_row THEN {NOT_A_ROW} WHEN fault IS NOT NULL THEN {REJECTED}
            WHEN tenths = 0 OR direction = '{NOT_ACCESS}' OR ({layout.unanswered}) THEN {SKIPPED}
            ELSE {CALL} END)::UTINYINT AS status,
        fault, start,
        CASE WHEN quick_start IS NULL AND (suffix <> '' OR is_epoch(written_start)) THEN 'UTC'::{zones}
            ELSE {literal(zone)}::{zones} END AS zone,
        tenths, direction, calling, called, charge_number, ip,
        CASE WHEN calling IS NULL THEN tidy_calling END AS other_calling,
        CASE WHEN called IS NULL THEN tidy_called END AS other_called,
        {codes_sql(layout, switch, numbering, known_codes=known_codes)},
        CASE WHEN contains(written_call_id, ' ') THEN trim(written_call_id) ELSE written_call_id END AS call_id,
        {detail.calls} AS calls, {detail.far_place} AS far_place, {detail.toll_free} AS toll_free,
        -- Every letter sorts after ':', and every digit before it.
        {layout.stated is None} AND direction = 'terminating' AND calling IS NULL
            AND (tidy_calling = '' OR tidy_calling > ':') AS unnumbered,
        -- Time zones differ by whole quarter hours, so equal calls hash alike in any of them.
        hash(calling, called, other_calling, other_called, tenths, epoch_us(start) % 900000000) AS hash,
        ({_DATE_ORDER})::UTINYINT AS date_order"""
