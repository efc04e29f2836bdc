"""Finds the calls of a file that equal an earlier call, in that file or in another."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from usage.duck import fetch_count, literal
from usage.intake.stored_columns import stored_calls_in

if TYPE_CHECKING:
    from usage.duck import Connection

# Of equal calls, the one with the lowest `turn` is kept. That is its line number, or this if it is in an earlier file.
_EARLIER = -1
_DATA_FIELDS = "circuit, sender, packets, public_dial"
_FIELDS = f"tenths, direction, calling_digits, called_digits, end_office, trunk_group, cic, {_DATA_FIELDS}"
# Time zones differ by whole quarter hours, so equal calls hash alike in any of them, with or without their
# seconds. The hash is not stored, since another version of DuckDB may hash otherwise.
_HASH = """hash(
    CASE WHEN calling IS NULL THEN try_cast(other_calling AS BIGINT) ELSE calling END,
    CASE WHEN called IS NULL THEN try_cast(other_called AS BIGINT) ELSE called END,
    tenths, epoch_us(start) // 60000000 % 15)"""


def find_duplicates(
    duck: "Connection",
    new: Sequence[Path],
    earlier: Sequence[Path],
    out: Path,
    corrected_cllis: Mapping[str, str] | None = None,
    *,
    outdated: Collection[Path] = (),
    home_area_code: str = "",
    only_where: Mapping[Path, str] | None = None,
) -> int:
    """Writes the duplicates' lines to `out` if there are any, and returns how many. Needs an `offices` table.

    `outdated` parts kept their dialed digits. They are compared as the new file would read them, which needs
    spellings.sql. `only_where` gives, for some earlier parts, SQL for those of their calls that count.
    """
    scans = []
    groups = {("line", ""): list(new)}
    for part in earlier:
        groups.setdefault((str(_EARLIER), (only_where or {}).get(part, "")), []).append(part)
    for (turn, condition), parts in groups.items():
        where = f" WHERE {condition}" if condition else ""
        if current := [part for part in parts if part not in outdated]:
            scans.append(_candidates(stored_calls_in(current), turn) + where)
        if old := [part for part in parts if part in outdated]:
            scans.append(_candidates(_read_afresh(stored_calls_in(old), home_area_code), turn) + where)
    duck.execute(f"CREATE TEMP VIEW candidates AS {' UNION ALL '.join(scans)}")
    # Sorting is quicker than grouping here, and spills to disk in an orderly way when memory runs out.
    duck.execute(
        "CREATE TEMP TABLE repeated AS FROM (SELECT short_hash FROM candidates ORDER BY short_hash) "
        "QUALIFY short_hash = lag(short_hash) OVER ()"
    )
    if not fetch_count(duck, "SELECT count(*) FROM repeated"):
        return 0
    # A shared hash only nominates calls. Their fields decide. A spreadsheet drops a number's plus sign.
    duck.execute(
        f"""CREATE TEMP TABLE nominees AS SELECT turn, start, zone, tenths, direction, end_office, trunk_group, cic,
            coalesce(calling::VARCHAR, ltrim(other_calling, '+'), '') AS calling_digits,
            coalesce(called::VARCHAR, ltrim(other_called, '+'), '') AS called_digits,
            lower(call_id) AS call_id, trim(call_id, '|') <> '' AS has_id, lacks_seconds, {_DATA_FIELDS}
        FROM candidates SEMI JOIN repeated USING (short_hash) QUALIFY count(*) OVER (PARTITION BY hash) > 1"""
    )
    if corrected_cllis:
        # A call is the same call under its office's former code.
        branches = " ".join(
            f"WHEN {literal(old)} THEN {literal(new)}" for old, new in corrected_cllis.items()
        )
        duck.execute(f"UPDATE nominees SET end_office = CASE end_office {branches} ELSE end_office END")
    duck.execute(f"CREATE TEMP TABLE firsts AS {_FIRSTS}")
    lines = f"SELECT turn AS line FROM nominees ANTI JOIN firsts USING (turn) WHERE turn <> {_EARLIER}"
    return fetch_count(duck, f"COPY ({lines}) TO {literal(out)} (FORMAT parquet)")


# A call at a whole minute may have lost its seconds, if it has an id or was written with none. It then stands
# for one of that minute's calls, so the later of it and the first of those is a duplicate.
_FIRSTS = f"""
    WITH timed AS (
        SELECT *, epoch_us(instant_of(
            CASE WHEN has_id THEN date_trunc('second', start) ELSE start END,
            coalesce(nullif(zone, ''), office_zone, circuit_zone(circuit), 'UTC'))) AS instant
        FROM nominees LEFT JOIN offices USING (end_office)),
    distinct_calls AS (
        SELECT {_FIELDS}, call_id, instant, min(turn) AS turn,
            bool_and(instant % 60000000 = 0 AND (has_id OR lacks_seconds)) AS is_rounded
        FROM timed GROUP BY {_FIELDS}, call_id, instant),
    paired AS (
        SELECT turn, min(turn) FILTER (is_rounded) OVER alike AS rounded_turn,
            min(turn) FILTER (NOT is_rounded) OVER alike AS exact_turn
        FROM distinct_calls WINDOW alike AS (PARTITION BY {_FIELDS}, call_id, instant // 60000000))
    SELECT turn FROM paired
    WHERE rounded_turn IS NULL OR exact_turn IS NULL OR turn <> greatest(rounded_turn, exact_turn)"""


def _candidates(calls: str, turn: str) -> str:
    """Half of the hash sorts nearly twice as fast. The whole hash then weeds out its chance matches."""
    hashes = f"{_HASH} AS hash, (hash >> 32)::UINTEGER AS short_hash"
    return f"SELECT {turn} AS turn, {hashes}, * FROM {calls}"


def _read_afresh(calls: str, home_area_code: str) -> str:
    home = literal(home_area_code)
    return f"""(SELECT * REPLACE (
        CASE WHEN calling IS NULL THEN any_number(other_calling, {home}) END AS other_calling,
        CASE WHEN called IS NULL THEN called_number(other_called, direction = 'originating', {home}) END
            AS other_called) FROM {calls})"""
