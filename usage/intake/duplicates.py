"""Finds the calls of a file that equal an earlier call, in that file or in another."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from usage.duck import fetch_count, literal
from usage.intake.stored_columns import stored_calls_in

if TYPE_CHECKING:
    from usage.duck import Connection

# Of equal calls, the one with the lowest `turn` is kept. That is its line number, or this if it is in an earlier file.
_EARLIER = -1
_FIELDS = "tenths, direction, calling, called, other_called, end_office, trunk_group, cic"
# Time zones differ by whole quarter hours, so equal calls hash alike in any of them. The hash is not stored,
# since another version of DuckDB may hash otherwise.
_HASH = "hash(calling, called, tenths, epoch_us(start) % 900000000)"


def find_duplicates(
    duck: "Connection",
    new: Sequence[Path],
    earlier: Sequence[Path],
    out: Path,
    corrected_cllis: Mapping[str, str] | None = None,
) -> int:
    """Writes the duplicates' lines to `out` if there are any, and returns how many. Needs an `offices` table."""
    scans = [_candidates(new, turn="line")]
    if earlier:
        scans.append(_candidates(earlier, turn=str(_EARLIER)))
    duck.execute(f"CREATE TEMP VIEW candidates AS {' UNION ALL '.join(scans)}")
    # Sorting is quicker than grouping here, and spills to disk in an orderly way when memory runs out.
    duck.execute(
        "CREATE TEMP TABLE repeated AS FROM (SELECT short_hash FROM candidates ORDER BY short_hash) "
        "QUALIFY short_hash = lag(short_hash) OVER ()"
    )
    if not fetch_count(duck, "SELECT count(*) FROM repeated"):
        return 0
    # A shared hash only nominates calls. Their fields decide.
    duck.execute(
        f"CREATE TEMP TABLE nominees AS SELECT turn, start, zone, {_FIELDS}, "
        "other_calling, call_id FROM candidates SEMI JOIN repeated USING (short_hash) "
        "QUALIFY count(*) OVER (PARTITION BY hash) > 1"
    )
    if corrected_cllis:
        # A call is the same call under its office's former code.
        branches = " ".join(
            f"WHEN {literal(old)} THEN {literal(new)}" for old, new in corrected_cllis.items()
        )
        duck.execute(f"UPDATE nominees SET end_office = CASE end_office {branches} ELSE end_office END")
    duck.execute(
        f"""CREATE TEMP TABLE firsts AS SELECT min(turn) AS turn FROM nominees LEFT JOIN offices USING (end_office)
        GROUP BY instant_of(start, coalesce(nullif(zone, ''), office_zone, 'UTC')), {_FIELDS},
            nullif(other_calling, ''), lower(call_id)"""
    )
    lines = f"SELECT turn AS line FROM nominees ANTI JOIN firsts USING (turn) WHERE turn <> {_EARLIER}"
    return fetch_count(duck, f"COPY ({lines}) TO {literal(out)} (FORMAT parquet)")


def _candidates(parts: Sequence[Path], *, turn: str) -> str:
    """Half of the hash sorts nearly twice as fast. The whole hash then weeds out its chance matches."""
    hashes = f"{_HASH} AS hash, (hash >> 32)::UINTEGER AS short_hash"
    return f"SELECT {turn} AS turn, {hashes}, * FROM {stored_calls_in(parts)}"
