"""Builds the query that turns one block's cells into calls, in the columns that Parquet stores."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

from customers.trunk_groups import trunk_key
from tariffs.terms import Direction
from usage.duck import literal, literals
from usage.intake.faults import fault_sql
from usage.readers.layout import EMPTY, NOT_ACCESS, Layout, Stated, SwitchSettings

CALL, SKIPPED, NOT_A_ROW, REJECTED = range(4)
# What a date such as 9/6/2016 shows of the file's date order.
NO_EVIDENCE, COULD_BE_EITHER, MONTH_FIRST, DAY_FIRST = range(4)
FOREIGN = "foreign"
AREA_CODE_DIVISOR = 10**7


@dataclass(frozen=True)
class Numbering:
    """What the numbering plan and the company's offices say of a number."""

    places: Mapping[int, str]
    toll_free: frozenset[int]
    offices_by_prefix: Mapping[str, str]
    # The set-up's end offices, CICs and trunk groups, by the column that holds them.
    codes: Mapping[str, frozenset[str]]


def calls_query(
    layout: Layout,
    switch: SwitchSettings,
    numbering: Numbering,
    *,
    decimal_comma: bool,
    known_codes: bool = False,
) -> str:
    """A query over `cells`, with one row for each line that it was given.

    With `known_codes` it is much quicker, but fails on an office, CIC or trunk group that the set-up lacks.
    """

    known = {column: _enum(codes) for column, codes in numbering.codes.items()} if known_codes else {}
    # An empty cell may stand for something else, such as the switch's own end office.
    as_written = "".join(
        f", CASE WHEN written_{column} <> '' THEN try_cast(written_{column} AS {enum}) END AS quick_{column}"
        for column, enum in known.items()
    )

    def code(column: str, tidy: str) -> str:
        if column not in known:
            return tidy
        return f"CASE WHEN quick_{column} IS NULL THEN ({tidy})::{known[column]} ELSE quick_{column} END"

    written = ", ".join(f"{sql} AS written_{name}" for name, sql in asdict(layout.fields).items())
    cells = ", ".join(f"c{position}" for position in range(max(layout.widths)))
    home = literal(switch.home_area_code)
    direction, trunk_group = _direction_and_trunk(layout, switch)
    detail = layout.stated or _from_call_detail(numbering)
    tenths = f"tenths_of(written_seconds, {decimal_comma})"
    if layout.seconds_per_unit:
        tenths = f"tenths_of_units(written_seconds, {decimal_comma}, {layout.seconds_per_unit})"
    # A summary's days are the company's own, whatever its switch's clock says.
    zone = "" if layout.stated else switch.time_zone
    zones = _enum({zone, "UTC"})
    return f"""
    WITH written AS (SELECT *, {written} FROM cells),
    quick AS (
        SELECT *, quick_time(written_start) AS quick_start,
            quick_cast(written_calling) AS quick_calling, quick_cast(written_called) AS quick_called
            {as_written}
        FROM written),
    careful AS (
        SELECT *, CASE WHEN quick_start IS NULL THEN zone_suffix(written_start) ELSE '' END AS suffix,
            coalesce(is_sure(quick_calling), false) AS sure_calling, coalesce(is_sure(quick_called),
                false) AS sure_called,
            CASE WHEN NOT sure_calling THEN phone_number(written_calling, {home}) END AS tidy_calling,
            CASE WHEN NOT sure_called THEN phone_number(written_called, {home}) END AS tidy_called
        FROM quick),
    parsed AS (
        SELECT *,
            coalesce(quick_start, careful_time(written_start, suffix)) AS start,
            {tenths} AS tenths,
            CASE WHEN sure_calling THEN quick_calling ELSE ten_digits(tidy_calling) END AS calling,
            CASE WHEN sure_called THEN quick_called ELSE ten_digits(tidy_called) END AS called,
            phone_number(written_charge_number, {home}) AS charge_number,
            yes_or_no(written_ip) AS ip,
            {direction} AS direction
        FROM careful),
    judged AS (
        SELECT *, {fault_sql(layout)} AS fault,
            CASE WHEN start IS NULL THEN bare(concat({cells})) = '' OR {layout.not_a_row} ELSE false END AS no_row
        FROM parsed)
    SELECT line,
        (CASE WHEN no_row THEN {NOT_A_ROW} WHEN fault IS NOT NULL THEN {REJECTED}
            WHEN tenths = 0 OR direction = '{NOT_ACCESS}' OR ({layout.unanswered}) THEN {SKIPPED}
            ELSE {CALL} END)::UTINYINT AS status,
        fault, start,
        CASE WHEN quick_start IS NULL AND (suffix <> '' OR is_epoch(written_start)) THEN 'UTC'::{zones}
            ELSE {literal(zone)}::{zones} END AS zone,
        tenths, direction, calling, called, charge_number, ip,
        CASE WHEN calling IS NULL THEN tidy_calling END AS other_calling,
        CASE WHEN called IS NULL THEN tidy_called END AS other_called,
        {code("end_office", _end_office(layout, switch, numbering))} AS end_office,
        {code("trunk_group", trunk_group)} AS trunk_group,
        {code("cic", "cic_of(written_cic)")} AS cic,
        CASE WHEN contains(written_call_id, ' ') THEN trim(written_call_id) ELSE written_call_id END AS call_id,
        {detail.calls} AS calls, {detail.far_place} AS far_place, {detail.toll_free} AS toll_free,
        -- Every letter sorts after ':', and every digit before it.
        {layout.stated is None} AND direction = 'terminating' AND calling IS NULL
            AND (tidy_calling = '' OR tidy_calling > ':') AS unnumbered,
        -- Time zones differ by whole quarter hours, so equal calls hash alike in any of them.
        hash(calling, called, other_calling, other_called, tenths, epoch_us(start) % 900000000) AS hash,
        ({_DATE_ORDER})::UTINYINT AS date_order
    FROM judged
    """


def _enum(values: Iterable[str]) -> str:
    """A type for a column of few values. Parquet gets the same text, four times as fast."""
    return f"ENUM({', '.join(map(literal, sorted({*values, ''})))})"


_DIRECTION = _enum([*Direction.values, NOT_ACCESS])


def _as_direction(written: str, careful: str) -> str:
    plain = " ".join(f"WHEN '{word}' THEN '{word}'::{_DIRECTION}" for word in Direction.values)
    return f"CASE {written} {plain} ELSE {careful}::{_DIRECTION} END"


_DATE_ORDER = f"""CASE
    WHEN start IS NULL THEN CASE WHEN is_day_first(written_start) THEN {DAY_FIRST} ELSE {NO_EVIDENCE} END
    WHEN written_start LIKE '____-%' OR NOT leads_with_month(written_start) THEN {NO_EVIDENCE}
    WHEN day(start) > 12 THEN {MONTH_FIRST}
    WHEN day(start) <> month(start) THEN {COULD_BE_EITHER} ELSE {NO_EVIDENCE} END"""


def _direction_and_trunk(layout: Layout, switch: SwitchSettings) -> tuple[str, str]:
    if layout.trunk_field is None:
        return _as_direction(
            "written_direction", "direction_of(written_direction)"
        ), "unpadded(written_trunk_group)"
    text = f"lower(trim({layout.trunk_field}))"
    directions = trunk_groups = "WHEN false THEN '' "
    for pattern, direction, trunk_group in switch.trunks:
        fits = f"WHEN {text} GLOB {literal(pattern.lower())} THEN"
        directions += f"{fits} {literal(direction)} "
        trunk_groups += f"{fits} {literal(trunk_key(trunk_group))} "
    if layout.fields.trunk_group != EMPTY:
        trunk_groups = "WHEN direction <> '' THEN unpadded(written_trunk_group)"
    return f"(CASE {directions} ELSE '' END)::{_DIRECTION}", f"CASE {trunk_groups} ELSE {text} END"


def _end_office(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> str:
    prefixes = numbering.offices_by_prefix if switch.time_zone else {}
    own_number = "CASE direction WHEN 'originating' THEN calling ELSE called END"
    position = f"list_position({list(map(int, prefixes))}, {own_number} // 10000)"
    by_prefix = f"{literals(prefixes.values())}[{position}]" if prefixes else "NULL"
    by_switch = f"nullif({literal(switch.end_office)}, '')"
    fallbacks = f"{by_prefix}, {by_switch}" if layout.office_by_prefix else f"{by_switch}, {by_prefix}"
    return f"coalesce(office_of(written_end_office), {fallbacks}, '')"


def _from_call_detail(numbering: Numbering) -> Stated:
    # One string is far quicker to plan than a list of a thousand.
    joined = "|".join(numbering.places.get(code, "").replace("|", " ") for code in range(1, 1000))

    places = _enum({FOREIGN, *joined.split("|")})

    def place(number: str, tidy: str) -> str:
        in_plan = f"(string_split({literal(joined)}, '|')::{places}[])[{number} // {AREA_CODE_DIVISOR}]"
        return f"coalesce({in_plan}, (CASE WHEN starts_with({tidy}, '+') THEN '{FOREIGN}' ELSE '' END)::{places})"

    calling, charged = place("calling", "tidy_calling"), place("ten_digits(charge_number)", "charge_number")
    far_place = f"""CASE
        WHEN direction = 'originating' THEN {place("called", "tidy_called")}
        WHEN charge_number = '' THEN {calling}
        ELSE coalesce(nullif({calling}, ''::{places}), {charged}) END"""
    flags = "|".join("t" if code in numbering.toll_free else "f" for code in range(1, 1000))
    toll_free = f"coalesce((string_split('{flags}', '|')::BOOLEAN[])[called // {AREA_CODE_DIVISOR}], false)"
    return Stated(calls="1::BIGINT", far_place=far_place, toll_free=toll_free)
