"""When a call began and ended, as SQL over its written fields."""

from usage.duck import literal
from usage.readers.layout import EMPTY, Layout, SwitchSettings


def time_steps(layout: Layout) -> list[str]:
    """Lists of columns that lead to `start` and `start_in_utc`, and to the same for `finish` if it is written."""
    names = {"start": "written_start"}
    if layout.fields.end != EMPTY:
        names["finish"] = "written_end"
    each = [_steps(name, written) for name, written in names.items()]
    return [", ".join(columns) for columns in zip(*each, strict=True)]


def _steps(name: str, written: str) -> list[str]:
    """Each tries only the rows that the quicker ones before it could not read."""
    return [
        f"iso_time({written}) AS iso_{name}",
        f"or_else(iso_{name}, coalesce(us_time({written}), machine_time({written}))) AS quick_{name}",
        f"CASE WHEN quick_{name} IS NULL THEN epoch_time(trim({written})) END AS epoch_{name}",
        f"CASE WHEN quick_{name} IS NULL AND epoch_{name} IS NULL AND {written} <> '' "
        f"THEN date_first({written}) END AS tidy_{name}",
        f"CASE WHEN tidy_{name} IS NOT NULL THEN zone_suffix(tidy_{name}) END AS suffix_{name}",
        f"CASE WHEN tidy_{name} IS NULL THEN or_else(quick_{name}, epoch_{name}) "
        f"ELSE careful_time(tidy_{name}, suffix_{name}) END AS {name}, "
        f"epoch_{name} IS NOT NULL OR coalesce(suffix_{name}, '') <> '' AS {name}_in_utc",
    ]


def tenths_to_end(switch: SwitchSettings) -> str:
    """Zero for a call that was never answered or has no end, and NULL if either time cannot be read."""
    zone = literal(switch.time_zone or "UTC")
    ended = "coalesce(finish, next_time_of_day(start, time_of_day(written_end)))"
    microseconds = f"microseconds_between(start, start_in_utc, ended, finish_in_utc, {zone})"
    return f"""CASE
        WHEN start IS NULL THEN CASE WHEN is_no_time(written_start) THEN 0 END
        ELSE coalesce(
            [round({microseconds}::DECIMAL(24) * 0.00001)::BIGINT FOR ended IN [{ended}]][1],
            CASE WHEN is_no_time(written_end) THEN 0 END) END"""
