"""Why a row is rejected, as SQL over its parsed fields. The first reason that fits is the one given."""

from datetime import UTC, datetime, timedelta

from usage.readers.layout import EMPTY, READING_VERSION, ROUTING_NUMBERS, Layout, SwitchSettings

TENTHS_PER_DAY = 864_000
MAX_CALL_DAYS = 31
MAX_SUMMARY_MINUTES = 10**9
EARLIEST_START = datetime.fromisoformat("1980-01-01")
LATEST_START = datetime.fromisoformat("2200-01-01")
# Of any field. At four bytes a character, an end office still fits PostgreSQL's index.
MAX_FIELD_CHARACTERS = 500
MOST_AHEAD = timedelta(days=2)


def latest_start(switch: SwitchSettings, *, in_utc: bool = False) -> datetime:
    """As a row would write it: in UTC, or else in local time."""
    if not switch.latest_start:
        return LATEST_START
    latest = datetime.fromisoformat(switch.latest_start)
    if in_utc:
        latest = latest.astimezone(UTC)
    return latest.replace(tzinfo=None)


def fault_sql(layout: Layout, switch: SwitchSettings) -> str:
    if layout.stated:
        # A summary file has its own names for two columns.
        names = {"start": "day", "seconds": "minutes"}
        wanted_start = "a date"
        most_tenths = MAX_SUMMARY_MINUTES * 600
        too_long = f"is over {MAX_SUMMARY_MINUTES:,}"
    else:
        names = {}
        wanted_start = "a date and time such as 2016-09-30 14:05:00 or 9/30/2016 2:05 PM"
        most_tenths = MAX_CALL_DAYS * TENTHS_PER_DAY
        too_long = f"is over {MAX_CALL_DAYS} days"

    def about(column: str, cause: str) -> str:
        return f"'{names.get(column, column)} “' || left(written_{column}, 60) || '” {cause}'"

    shortened = "was shortened by a spreadsheet, and its digits are lost"
    if layout.fields.end == EMPTY:
        length_faults = f"""
            WHEN tenths IS NULL THEN {about("seconds", "is not a number")}
            WHEN tenths < 0 THEN {about("seconds", "is negative")}
            WHEN tenths > {most_tenths} THEN {about("seconds", too_long)}"""
    else:
        length_faults = f"""
            WHEN tenths IS NULL AND start IS NOT NULL THEN {about("end", f"is not {wanted_start}")}
            WHEN tenths < 0 THEN {about("end", "is before the start")}
            WHEN tenths > {most_tenths} THEN {about("end", f"{too_long} after the start")}"""
    routing_faults = ""
    if layout.fields.has_routing_numbers:
        for name in ROUTING_NUMBERS:
            routing_faults += f" WHEN tidy_{name} IS NULL THEN {about(name, shortened)}"
    return f"""CASE
        {_width_fault(layout)}
        {_size_faults(layout, switch, names)}
        WHEN ({layout.fault}) IS NOT NULL THEN {layout.fault}
        {length_faults}
        WHEN start IS NULL AND NOT (is_no_time(written_start) AND (tenths = 0 OR ({layout.unanswered})))
            THEN {about("start", f"is not {wanted_start}")}
        WHEN start NOT BETWEEN '{EARLIEST_START}' AND '{LATEST_START}'
            THEN {about("start", "is not in a plausible year")}
        WHEN start > CASE WHEN start_in_utc THEN TIMESTAMP '{latest_start(switch, in_utc=True)}'
            ELSE TIMESTAMP '{latest_start(switch)}' END
            THEN {about("start", "is more than two days in the future")}
        WHEN direction IS NULL THEN {about("direction", "is neither originating nor terminating")}
        WHEN calling IS NULL AND tidy_calling IS NULL THEN {about("calling", shortened)}
        WHEN called IS NULL AND tidy_called IS NULL THEN {about("called", shortened)}
        WHEN charge_number IS NULL THEN {about("charge_number", shortened)}
        {routing_faults}
        WHEN ip IS NULL THEN {about("ip", "is neither yes nor no")}
        END"""


def _size_faults(layout: Layout, switch: SwitchSettings, names: dict[str, str]) -> str:
    if switch.version < READING_VERSION:
        return ""  # A file that 1.0 took keeps its calls when it is read again.
    texts = {
        names.get(name, name): f"written_{name}" for name, sql in vars(layout.fields).items() if sql != EMPTY
    }
    if layout.trunk_field:
        texts["the trunk field"] = f"({layout.trunk_field})"
    return " ".join(
        f"WHEN length({text}) > {MAX_FIELD_CHARACTERS} "
        f"THEN '{name} “' || left({text}, 20) || '…” is longer than {MAX_FIELD_CHARACTERS} characters'"
        for name, text in texts.items()
    )


def _width_fault(layout: Layout) -> str:
    fewest = min(layout.widths)
    most = max(layout.widths)
    if not isinstance(layout.widths, range):
        expected = " or ".join(map(str, sorted(layout.widths)))
    elif layout.has_header or fewest == most:
        expected = str(most)
    else:
        expected = f"{fewest} to {most}"
    widths = ", ".join(map(str, layout.widths))
    return f"WHEN width NOT IN ({widths}) THEN 'the row has ' || width || ' columns, not {expected}'"
