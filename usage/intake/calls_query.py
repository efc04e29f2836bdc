"""Builds the careful query, which turns any cells into calls, in the columns that Parquet stores.

It is called careful because it reads every spelling. `usage.intake.plain` is a shortcut for the usual ones.
"""

from dataclasses import asdict

from usage.duck import literal
from usage.intake.cells import cell_names
from usage.intake.enums import direction_is, enum_of
from usage.intake.faults import fault_sql
from usage.intake.numbering import Numbering, from_call_detail
from usage.intake.routing import codes_sql, direction_sql, uncounted_sql
from usage.intake.stored_columns import (
    CALL,
    COULD_BE_EITHER,
    DAY_FIRST,
    MONTH_FIRST,
    NO_EVIDENCE,
    NOT_A_ROW,
    REJECTED,
    SKIPPED,
)
from usage.readers.layout import Layout, SwitchSettings

_DATE_ORDER = f"""CASE
    WHEN iso_start IS NOT NULL THEN {NO_EVIDENCE}
    WHEN start IS NULL THEN CASE WHEN is_day_first(written_start) THEN {DAY_FIRST} ELSE {NO_EVIDENCE} END
    WHEN NOT leads_with_month(written_start) THEN {NO_EVIDENCE}
    WHEN day(start) > 12 THEN {MONTH_FIRST}
    WHEN day(start) <> month(start) THEN {COULD_BE_EITHER} ELSE {NO_EVIDENCE} END"""


def calls_query(layout: Layout, switch: SwitchSettings, numbering: Numbering, *, decimal_comma: bool) -> str:
    """A query over `cells`, with one row for each line that it was given. Each step adds columns to the last."""
    filled = ", ".join(f"or_else({name}, '') AS {name}" for name in cell_names(layout))
    written = ", ".join(f"{sql} AS written_{name}" for name, sql in asdict(layout.fields).items())
    return f"""
        WITH filled AS (SELECT line, width, {filled} FROM cells),
        written AS (SELECT *, {written} FROM filled),
        quick AS (SELECT *, {_QUICK_COLUMNS} FROM written),
        careful AS (SELECT *, {_careful_columns(switch)} FROM quick),
        parsed AS (SELECT *, {_parsed_columns(layout, switch, decimal_comma)} FROM careful),
        judged AS (SELECT *, {_judged_columns(layout, switch)} FROM parsed)
        SELECT {_stored_columns(layout, switch, numbering)} FROM judged"""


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


def tenths_sql(layout: Layout, decimal_comma: bool) -> str:
    if layout.seconds_per_unit:
        return f"tenths_of_units(written_seconds, {decimal_comma}, {layout.seconds_per_unit})"
    return f"tenths_of(written_seconds, {decimal_comma})"


def _parsed_columns(layout: Layout, switch: SwitchSettings, decimal_comma: bool) -> str:
    return f"""
        or_else(quick_start, careful_time(written_start, suffix)) AS start,
        CASE WHEN quick_start IS NULL THEN suffix <> '' OR is_epoch(written_start) END AS written_in_utc,
        {tenths_sql(layout, decimal_comma)} AS tenths,
        CASE WHEN sure_calling THEN quick_calling ELSE ten_digits(tidy_calling) END AS calling,
        CASE WHEN sure_called THEN quick_called ELSE ten_digits(tidy_called) END AS called,
        phone_number(written_charge_number, {literal(switch.home_area_code)}) AS charge_number,
        yes_or_no(written_ip) AS ip,
        {direction_sql(layout, switch)} AS direction"""


def _judged_columns(layout: Layout, switch: SwitchSettings) -> str:
    cells = ", ".join(cell_names(layout))
    return f"""
        {fault_sql(layout, switch)} AS fault,
        CASE WHEN start IS NULL THEN bare(concat({cells})) = '' OR {layout.not_a_row} ELSE false END AS no_row"""


def _stored_columns(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> str:
    detail = layout.stated or from_call_detail(numbering)
    # A summary's days are the company's own, whatever its switch's clock says.
    zone = "" if layout.stated else switch.time_zone
    zones = enum_of({zone, "UTC"})
    return f"""
        line, start, tenths, direction, calling, called, ip, unspaced(written_call_id) AS call_id,
        {detail.far_place} AS far_place, {detail.toll_free} AS toll_free, {detail.calls} AS calls,
        {codes_sql(layout, switch, numbering)},
        (CASE WHEN no_row THEN {NOT_A_ROW} WHEN fault IS NOT NULL THEN {REJECTED}
            WHEN tenths = 0 OR {uncounted_sql(layout)} THEN {SKIPPED} ELSE {CALL} END)::UTINYINT AS status,
        fault, charge_number,
        CASE WHEN written_in_utc THEN 'UTC'::{zones} ELSE {literal(zone)}::{zones} END AS zone,
        CASE WHEN calling IS NULL THEN tidy_calling END AS other_calling,
        CASE WHEN called IS NULL THEN tidy_called END AS other_called,
        -- Every letter sorts after ':', and every digit before it.
        {layout.stated is None} AND {direction_is("terminating")} AND calling IS NULL
            AND (tidy_calling = '' OR tidy_calling > ':') AS unnumbered,
        ({_DATE_ORDER})::UTINYINT AS date_order"""
