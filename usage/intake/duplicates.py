"""Finds the calls of a file that equal an earlier call, in that file or in another."""

from collections.abc import Sequence
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

from usage.duck import literal, literals
from usage.intake.normalising import CALL

if TYPE_CHECKING:
    from usage.duck import Connection

# Counting hashes takes memory in proportion, so large files are counted a slice at a time.
CALLS_PER_SLICE = 6_000_000
_EARLIER = -1


def find_duplicates(
    duck: "Connection", new: Sequence[Path], earlier: Sequence[Path], calls: int, out: Path
) -> int:
    """Writes the duplicates' lines to `out` if there are any, and returns how many. Needs an `offices` table."""
    scans = [f"SELECT line AS turn, * FROM read_parquet({literals(new)}) WHERE status = {CALL}"]
    if earlier:
        scans.append(
            f"SELECT {_EARLIER} AS turn, * FROM read_parquet({literals(earlier)}) WHERE status = {CALL}"
        )
    duck.execute(f"CREATE TEMP VIEW candidates AS {' UNION ALL '.join(scans)}")
    duck.execute("CREATE TEMP TABLE repeated (hash UBIGINT)")
    slices = ceil(calls / CALLS_PER_SLICE)
    for index in range(slices):
        duck.execute(
            f"""INSERT INTO repeated SELECT hash FROM candidates WHERE hash % {slices} = {index}
            GROUP BY hash HAVING count(*) > 1"""
        )
    if not duck.execute("SELECT count(*) FROM repeated").fetchall()[0][0]:
        return 0
    # A shared hash only nominates calls. Their fields decide.
    duck.execute("CREATE TEMP VIEW nominees AS SELECT * FROM candidates SEMI JOIN repeated USING (hash)")
    duck.execute(
        """CREATE TEMP TABLE firsts AS SELECT min(turn) AS turn FROM nominees LEFT JOIN offices USING (end_office)
        GROUP BY instant_of(start, coalesce(nullif(zone, ''), office_zone, 'UTC')), tenths, direction,
            calling, called, end_office, trunk_group, cic, lower(call_id)"""
    )
    lines = f"SELECT turn AS line FROM nominees ANTI JOIN firsts USING (turn) WHERE turn <> {_EARLIER}"
    return duck.execute(f"COPY ({lines}) TO {literal(out)} (FORMAT parquet)").fetchall()[0][0]
