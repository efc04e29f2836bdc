"""Finds the calls of a file that equal an earlier call, in that file or in another."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from usage.duck import literal, literals
from usage.intake.normalising import CALL

if TYPE_CHECKING:
    from usage.duck import Connection

_EARLIER = -1
_FIELDS = "tenths, direction, calling, called, other_calling, other_called, end_office, trunk_group, cic"


def find_duplicates(duck: "Connection", new: Sequence[Path], earlier: Sequence[Path], out: Path) -> int:
    """Writes the duplicates' lines to `out` if there are any, and returns how many. Needs an `offices` table."""
    scans = [f"SELECT line AS turn, * FROM read_parquet({literals(new)}) WHERE status = {CALL}"]
    if earlier:
        scans.append(
            f"SELECT {_EARLIER} AS turn, * FROM read_parquet({literals(earlier)}) WHERE status = {CALL}"
        )
    duck.execute(f"CREATE TEMP VIEW candidates AS {' UNION ALL '.join(scans)}")
    # Sorting is quicker than grouping here, and spills to disk in an orderly way when memory runs out.
    duck.execute(
        "CREATE TEMP TABLE repeated AS SELECT hash FROM candidates QUALIFY hash = lag(hash) OVER (ORDER BY hash)"
    )
    if not duck.execute("SELECT count(*) FROM repeated").fetchall()[0][0]:
        return 0
    # A shared hash only nominates calls. Their fields decide.
    duck.execute(
        f"CREATE TEMP TABLE nominees AS SELECT turn, start, zone, {_FIELDS}, "
        f"call_id FROM candidates SEMI JOIN repeated USING (hash)"
    )
    duck.execute(
        f"""CREATE TEMP TABLE firsts AS SELECT min(turn) AS turn FROM nominees LEFT JOIN offices USING (end_office)
        GROUP BY instant_of(start, coalesce(nullif(zone, ''), office_zone, 'UTC')), {_FIELDS}, lower(call_id)"""
    )
    lines = f"SELECT turn AS line FROM nominees ANTI JOIN firsts USING (turn) WHERE turn <> {_EARLIER}"
    return duck.execute(f"COPY ({lines}) TO {literal(out)} (FORMAT parquet)").fetchall()[0][0]
