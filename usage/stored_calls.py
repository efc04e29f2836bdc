"""Queries over stored calls. Summing them and showing them as evidence go through the same view."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from common.files import local_path
from usage.duck import literal, literals
from usage.intake.stored_columns import stored_calls_in
from usage.models import Part

if TYPE_CHECKING:
    from usage.duck import Connection

# An end office's state and time zone, by its CLLI.
Offices = Mapping[str, Sequence[str]]
KIND_COLUMNS = ("day", "end_office", "cic", "trunk_group", "direction", "toll_free", "jurisdiction", "ip")
KIND = ", ".join(KIND_COLUMNS)
MEASURES = "count(*), sum(calls)::BIGINT, sum(tenths)::BIGINT, count_if(unnumbered)::BIGINT"


def paths_of(parts: Iterable[Part]) -> list[Path]:
    return [local_path(part.file) for part in parts]


def describe_offices(duck: "Connection", offices: Offices) -> None:
    states = [state for state, _ in offices.values()]
    zones = [zone for _, zone in offices.values()]
    columns = (list(offices), states, zones)
    values = ", ".join(f"unnest({literals(column)}::VARCHAR[])" for column in columns)
    duck.execute(
        f"CREATE OR REPLACE TEMP TABLE offices (end_office, office_state, office_zone) AS SELECT {values}"
    )


def calls_of(parts: Sequence[Path], duplicates: Path | None) -> str:
    """A query for a file's calls, less its duplicates, each with its local day and jurisdiction."""
    without_duplicates = f"ANTI JOIN read_parquet({literal(duplicates)}) USING (line)" if duplicates else ""
    return f"""
        SELECT *, local_start::DATE AS day FROM (
            SELECT *, local_time(start, zone, office_zone) AS local_start,
                jurisdiction_of(far_place, office_state) AS jurisdiction
            FROM {stored_calls_in(parts)} AS stored LEFT JOIN offices USING (end_office) {without_duplicates})"""
