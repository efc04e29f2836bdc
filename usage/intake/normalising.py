"""Builds the query that turns one block's cells into calls, in the columns that Parquet stores."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from customers.trunk_groups import trunk_key
from usage.duck import literal, literals
from usage.readers.layout import EMPTY, NOT_ACCESS, Layout, SwitchSettings

CALL, SKIPPED, NOT_A_ROW, REJECTED = range(4)
# What a date such as 9/6/2016 shows of the file's date order.
NO_EVIDENCE, COULD_BE_EITHER, MONTH_FIRST, DAY_FIRST = range(4)
MAX_CALL_DAYS = 31
FOREIGN = "foreign"


@dataclass(frozen=True)
class Numbering:
    """What the numbering plan and the company's offices say of a number."""

    places: Mapping[int, str]
    toll_free: frozenset[int]
    offices_by_prefix: Mapping[str, str]


def calls_query(layout: Layout, switch: SwitchSettings, numbering: Numbering, *, decimal_comma: bool) -> str:
    """A query over `cells`, with one row for each line that it was given."""
    written = ", ".join(f"{sql} AS written_{name}" for name, sql in asdict(layout.fields).items())
    cells = ", ".join(f"c{position}" for position in range(max(layout.widths)))
    home = literal(switch.home_area_code)
    direction, trunk_group = _direction_and_trunk(layout, switch)
    return f"""
    WITH written AS (SELECT *, {written} FROM cells),
    timed AS (SELECT *, quick_time(written_start) AS quick_start FROM written),
    zoned AS (SELECT *, CASE WHEN quick_start IS NULL THEN zone_suffix(written_start) ELSE '' END AS suffix FROM timed),
    parsed AS (
        SELECT *,
            coalesce(quick_start, careful_time(written_start, suffix)) AS start,
            tenths_of(written_seconds, {decimal_comma}) AS tenths,
            phone_number(written_calling, {home}) AS calling,
            phone_number(written_called, {home}) AS called,
            phone_number(written_charge_number, {home}) AS charge_number,
            yes_or_no(written_ip) AS ip,
            {direction} AS direction
        FROM zoned),
    judged AS (
        SELECT *, {_fault(layout)} AS fault,
            CASE WHEN start IS NULL THEN trim(concat({cells})) = '' OR {layout.not_a_row} ELSE false END AS no_row
        FROM parsed)
    SELECT line,
        (CASE WHEN no_row THEN {NOT_A_ROW} WHEN fault IS NOT NULL THEN {REJECTED}
            WHEN tenths = 0 OR direction = '{NOT_ACCESS}' OR ({layout.unanswered}) THEN {SKIPPED}
            ELSE {CALL} END)::UTINYINT AS status,
        fault, start,
        CASE WHEN quick_start IS NULL AND (suffix <> '' OR is_epoch(written_start)) THEN 'UTC'
            ELSE {literal(switch.time_zone)} END AS zone,
        tenths, 1::BIGINT AS calls, direction, calling, called, charge_number,
        {_end_office(layout, switch, numbering)} AS end_office,
        {trunk_group} AS trunk_group,
        cic_of(written_cic) AS cic,
        trim(written_call_id) AS call_id,
        ip,
        {_far_place(numbering)} AS far_place,
        coalesce(area_code(called) IN ({", ".join(map(str, sorted(numbering.toll_free) or [0]))}), false) AS toll_free,
        direction = 'terminating' AND (calling = '' OR calling >= ':') AS unnumbered,
        -- Time zones differ by whole quarter hours, so equal calls hash alike in any of them.
        hash(calling, called, tenths, epoch_us(start) % 900000000) AS hash,
        ({_DATE_ORDER})::UTINYINT AS date_order
    FROM judged
    """


_DATE_ORDER = f"""CASE
    WHEN start IS NULL THEN CASE WHEN is_day_first(written_start) THEN {DAY_FIRST} ELSE {NO_EVIDENCE} END
    WHEN written_start LIKE '____-%' OR NOT leads_with_month(written_start) THEN {NO_EVIDENCE}
    WHEN day(start) > 12 THEN {MONTH_FIRST}
    WHEN day(start) <> month(start) THEN {COULD_BE_EITHER} ELSE {NO_EVIDENCE} END"""


def _fault(layout: Layout) -> str:
    fewest, most = min(layout.widths), max(layout.widths)
    expected = str(most) if layout.has_header or fewest == most else f"{fewest} to {most}"

    def about(column: str, cause: str) -> str:
        return f"'{column} “' || left(written_{column}, 60) || '” {cause}'"

    shortened = "was shortened by a spreadsheet, and its digits are lost"
    return f"""CASE
        WHEN width NOT BETWEEN {fewest} AND {most} THEN 'the row has ' || width || ' columns, not {expected}'
        WHEN ({layout.fault}) IS NOT NULL THEN {layout.fault}
        WHEN tenths IS NULL THEN {about("seconds", "is not a number")}
        WHEN tenths < 0 THEN {about("seconds", "is negative")}
        WHEN tenths > {MAX_CALL_DAYS * 864_000} THEN {about("seconds", f"is over {MAX_CALL_DAYS} days")}
        WHEN start IS NULL AND NOT (trim(written_start) = '' AND (tenths = 0 OR ({layout.unanswered})))
            THEN {about("start", "is not a date and time such as 2016-09-30 14:05:00 or 9/30/2016 2:05 PM")}
        WHEN start NOT BETWEEN TIMESTAMP '1980-01-01' AND TIMESTAMP '2200-01-01'
            THEN {about("start", "is not in a plausible year")}
        WHEN direction IS NULL THEN {about("direction", "is neither originating nor terminating")}
        WHEN calling IS NULL THEN {about("calling", shortened)}
        WHEN called IS NULL THEN {about("called", shortened)}
        WHEN charge_number IS NULL THEN {about("charge_number", shortened)}
        WHEN ip IS NULL THEN {about("ip", "is neither yes nor no")}
        END"""


def _direction_and_trunk(layout: Layout, switch: SwitchSettings) -> tuple[str, str]:
    if layout.trunk_field is None:
        return "direction_of(written_direction)", "trunk_of(written_trunk_group)"
    text = f"lower(trim({layout.trunk_field}))"
    directions = trunk_groups = "WHEN false THEN '' "
    for pattern, direction, trunk_group in switch.trunks:
        fits = f"WHEN {text} GLOB {literal(pattern.lower())} THEN"
        directions += f"{fits} {literal(direction)} "
        trunk_groups += f"{fits} {literal(trunk_key(trunk_group))} "
    if layout.fields.trunk_group != EMPTY:
        trunk_groups = "WHEN direction <> '' THEN trunk_of(written_trunk_group)"
    return f"CASE {directions} ELSE '' END", f"CASE {trunk_groups} ELSE {text} END"


def _end_office(layout: Layout, switch: SwitchSettings, numbering: Numbering) -> str:
    prefixes = numbering.offices_by_prefix if switch.time_zone else {}
    own_number = "CASE direction WHEN 'originating' THEN calling ELSE called END"
    by_prefix = (
        f"CASE WHEN strlen({own_number}) = 10 THEN {literals(prefixes.values())}"
        f"[list_position({literals(prefixes)}, left({own_number}, 6))] END"
        if prefixes
        else "NULL"
    )
    by_switch = f"nullif({literal(switch.end_office)}, '')"
    fallbacks = f"{by_prefix}, {by_switch}" if layout.office_by_prefix else f"{by_switch}, {by_prefix}"
    return f"coalesce(office_of(written_end_office), {fallbacks}, '')"


def _far_place(numbering: Numbering) -> str:
    # One string is far quicker to plan than a list of a thousand.
    joined = "|".join(numbering.places.get(code, "").replace("|", " ") for code in range(1, 1000))
    places = f"string_split({literal(joined)}, '|')"

    def place(number: str) -> str:
        in_plan = f"nullif({places}[area_code({number})], '')"
        return f"CASE WHEN starts_with({number}, '+') THEN '{FOREIGN}' ELSE {in_plan} END"

    far = "CASE direction WHEN 'originating' THEN called ELSE calling END"
    charged = f"CASE WHEN direction = 'terminating' THEN {place('charge_number')} END"
    return f"coalesce({place(far)}, {charged}, '')"
