"""Builds the careful query, which turns any cells into calls, in the columns that Parquet stores.

It is called careful because it reads every spelling. `usage.intake.plain` is a shortcut for the usual ones.
"""

from dataclasses import asdict

from usage.duck import literal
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
from usage.intake.times import tenths_to_end, time_steps
from usage.readers import data_calls
from usage.readers.layout import EMPTY, READING_VERSION, ROUTING_NUMBERS, Layout, Stated, SwitchSettings

_DATE_ORDER = f"""CASE
    WHEN iso_start IS NOT NULL OR epoch_start IS NOT NULL THEN {NO_EVIDENCE}
    WHEN start IS NULL THEN CASE WHEN is_day_first(tidy_start) THEN {DAY_FIRST} ELSE {NO_EVIDENCE} END
    WHEN NOT leads_with_month(or_else(tidy_start, written_start)) THEN {NO_EVIDENCE}
    WHEN day(start) > 12 THEN {MONTH_FIRST}
    WHEN day(start) <> month(start) THEN {COULD_BE_EITHER} ELSE {NO_EVIDENCE} END"""


def calls_query(layout: Layout, switch: SwitchSettings, numbering: Numbering, *, decimal_comma: bool) -> str:
    """A query over `cells`, with one row for each line that it was given. Each step adds columns to the last."""
    steps = [
        *layout.steps,
        ", ".join(f"{sql} AS written_{name}" for name, sql in asdict(layout.fields).items()),
        *time_steps(layout),
        _quick_columns(layout, switch),
        _careful_columns(switch),
        _parsed_columns(layout, switch, decimal_comma),
        _judged_columns(layout, switch),
    ]
    filled = [f"or_else(c{position}, '') AS c{position}" for position in layout.used_positions()]
    tables = [f"step_0 AS (SELECT {', '.join(['line', 'width', *filled])} FROM cells)"]
    for number, columns in enumerate(steps):
        tables.append(f"step_{number + 1} AS (SELECT *, {columns} FROM step_{number})")
    return (
        f"WITH {', '.join(tables)} SELECT {_stored_columns(layout, switch, numbering)} FROM step_{len(steps)}"
    )


def _quick_columns(layout: Layout, switch: SwitchSettings) -> str:
    """Plain casts, which read nearly every number. Each is NULL where the spelling needs more care."""
    return f"""
        quick_cast(written_calling) AS quick_calling, quick_cast(written_called) AS quick_called,
        {direction_sql(layout, switch)} AS direction"""


def _careful_columns(switch: SwitchSettings) -> str:
    """Regular expressions, run only on what the casts left unsure."""
    called = _number("written_called", switch, is_dialed=direction_is("originating"))
    return f"""
        is_sure(quick_calling) AS sure_calling, is_sure(quick_called) AS sure_called,
        CASE WHEN NOT sure_calling THEN {_number("written_calling", switch)} END AS tidy_calling,
        CASE WHEN NOT sure_called THEN {called} END AS tidy_called"""


def _number(column: str, switch: SwitchSettings, *, is_dialed: str = "") -> str:
    home = literal(switch.home_area_code)
    if switch.version < READING_VERSION:
        return f"phone_number({column}, {home})"
    if is_dialed:
        return f"called_number({column}, {is_dialed}, {home})"
    return f"any_number({column}, {home})"


def tenths_sql(layout: Layout, decimal_comma: bool) -> str:
    if layout.seconds_per_unit:
        return f"tenths_of_units(written_seconds, {decimal_comma}, {layout.seconds_per_unit})"
    return f"tenths_of(written_seconds, {decimal_comma})"


def _parsed_columns(layout: Layout, switch: SwitchSettings, decimal_comma: bool) -> str:
    tenths = tenths_sql(layout, decimal_comma) if layout.fields.end == EMPTY else tenths_to_end(switch)
    # Planning costs more than a small file's rows, so a column that the file lacks gets no SQL.
    charge_number = (
        EMPTY if layout.fields.charge_number == EMPTY else _number("written_charge_number", switch)
    )
    columns = f"""
        {tenths} AS tenths,
        CASE WHEN sure_calling THEN quick_calling ELSE ten_digits(tidy_calling) END AS calling,
        CASE WHEN sure_called THEN quick_called ELSE ten_digits(tidy_called) END AS called,
        {charge_number} AS charge_number,
        yes_or_no(written_ip) AS ip"""
    if layout.fields.has_routing_numbers:
        for name in ROUTING_NUMBERS:
            columns += (
                f", {_number(f'written_{name}', switch)} AS tidy_{name}, ten_digits(tidy_{name}) AS {name}"
            )
    return columns


def _judged_columns(layout: Layout, switch: SwitchSettings) -> str:
    fault = fault_sql(layout, switch)
    if layout.place:
        fault = f"[{layout.place} || reason FOR reason IN [{fault}]][1]"
    return f"""
        CASE WHEN NOT ({layout.not_a_call}) THEN {fault} END AS fault,
        CASE WHEN start IS NULL THEN width = 0 OR {layout.not_a_row} ELSE false END AS no_row"""


def _stored_columns(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> str:
    detail = layout.stated or from_call_detail(numbering, by_routing=layout.fields.has_routing_numbers)
    codes = codes_sql(layout, switch, numbering)
    is_empty = "tenths = 0"
    if layout.is_data:
        detail = Stated(calls="1::BIGINT", far_place="'home'", toll_free="false")
        codes = data_calls.STORED_COLUMNS
        is_empty += " AND packet_count = 0"
    # A summary's days are the company's own, whatever its switch's clock says.
    zone = "" if layout.stated else switch.time_zone
    zones = enum_of({zone, "UTC"})
    routing_numbers = ", ".join(ROUTING_NUMBERS) + "," if layout.fields.has_routing_numbers else ""
    return f"""
        line, start, tenths, direction, calling, called, ip, unspaced(written_call_id) AS call_id,
        {detail.far_place} AS far_place, {detail.toll_free} AS toll_free, {detail.calls} AS calls,
        {codes},
        (CASE WHEN no_row THEN {NOT_A_ROW} WHEN fault IS NOT NULL THEN {REJECTED}
            WHEN {is_empty} OR {uncounted_sql(layout)} THEN {SKIPPED} ELSE {CALL} END)::UTINYINT AS status,
        fault, charge_number, {routing_numbers}
        CASE WHEN iso_start IS NULL AND second(start) = 0 THEN lacks_seconds(written_start) ELSE false END
            AS lacks_seconds,
        CASE WHEN start_in_utc THEN 'UTC'::{zones} ELSE {literal(zone)}::{zones} END AS zone,
        CASE WHEN calling IS NULL THEN tidy_calling END AS other_calling,
        CASE WHEN called IS NULL THEN tidy_called END AS other_called,
        -- Every letter sorts after ':', and every digit before it.
        {layout.stated is None} AND {direction_is("terminating")} AND calling IS NULL
            AND (tidy_calling = '' OR tidy_calling > ':') AS unnumbered,
        ({_DATE_ORDER})::UTINYINT AS date_order"""
