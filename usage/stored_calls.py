"""Queries over stored calls. Summing them and showing them as evidence go through the same view."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from common.files import local_path
from tariffs.data_usage import PACKETS_PER_TRANSACTION
from usage.duck import literal, literals
from usage.intake.stored_columns import stored_calls_in
from usage.models import Part, Reading

if TYPE_CHECKING:
    from usage.duck import Connection

# An end office's state and time zone, by its CLLI. A day and a state follow for each sale to another state.
Offices = Mapping[str, Sequence[str]]
KIND_COLUMNS = (
    "day", "end_office", "cic", "trunk_group", "direction", "circuit", "toll_free", "jurisdiction", "ip",
    "called_prefix", "hour", "has_packets", "public_dial",
)  # fmt: skip
KIND = ", ".join(KIND_COLUMNS)
MEASURES = "count(*), sum(calls)::BIGINT, sum(tenths)::BIGINT, count_if(unnumbered)::BIGINT"
DATA_MEASURES = {
    "whole_seconds": "parts_of(tenths, 10)",
    "whole_minutes": "parts_of(tenths, 600)",
    "transactions": f"parts_of(packets, {PACKETS_PER_TRANSACTION})",
    "packets": "packets",
}
# What the kind columns of data calls hold for any access call.
_ACCESS_KIND = {
    "circuit": "''",
    "called_prefix": "''",
    "hour": "0",
    "has_packets": "false",
    "public_dial": "false",
}


def sums_query(calls: str, reading: Reading) -> str:
    """Gives `KIND_COLUMNS`, `MEASURES`, `DATA_MEASURES` and the longest call's tenths.

    A file of access calls alone is summed sooner with constants in place of what data calls need.
    """
    if reading.has_data_calls:
        kind = KIND
        measures = [
            f"sum(CASE WHEN circuit = '' THEN 0 ELSE {sql} END)::BIGINT" for sql in DATA_MEASURES.values()
        ]
    else:
        kind = ", ".join(_ACCESS_KIND.get(name, name) for name in KIND_COLUMNS)
        measures = ["0"] * len(DATA_MEASURES)
    return f"SELECT {kind}, {MEASURES}, {', '.join(measures)}, max(tenths) FROM ({calls}) GROUP BY ALL"


def paths_of(parts: Iterable[Part]) -> list[Path]:
    return [local_path(part.file) for part in parts]


def describe_offices(
    duck: "Connection", offices: Offices, circuit_zones: Mapping[str, str] | None = None
) -> None:
    if circuit_zones:
        zone_sql = f"{literals(circuit_zones.values())}[list_position({literals(circuit_zones)}, circuit)]"
        duck.execute(f"CREATE OR REPLACE MACRO circuit_zone(circuit) AS {zone_sql}")
    states = []
    zones = []
    later_states = []
    for clli, (state, zone, *sales) in offices.items():
        states.append(state)
        zones.append(zone)
        for first_day, later_state in zip(sales[::2], sales[1::2], strict=True):
            applies = f"clli = {literal(clli)} AND local_start >= {literal(first_day)}::TIMESTAMP"
            later_states.append(f"WHEN {applies} THEN {literal(later_state)}")
    state_sql = "first_state"
    if later_states:
        state_sql = f"CASE {' '.join(reversed(later_states))} ELSE first_state END"
    duck.execute(f"CREATE OR REPLACE TEMP MACRO state_on(clli, local_start, first_state) AS {state_sql}")
    columns = (list(offices), states, zones)
    values = ", ".join(f"unnest({literals(column)}::VARCHAR[])" for column in columns)
    duck.execute(
        f"CREATE OR REPLACE TEMP TABLE offices (end_office, office_state, office_zone) AS SELECT {values}"
    )


def calls_of(parts: Sequence[Path], duplicates: Path | None, dismissed: Path | None = None) -> str:
    """A query for a file's calls, each with its local day and jurisdiction. The last two list lines to leave out."""
    joins: list[str] = []
    for lines in (duplicates, dismissed):
        if lines:
            joins.append(f"ANTI JOIN read_parquet({literal(lines)}) AS left_out_{len(joins)} USING (line)")
    return f"""
        SELECT *, local_start::DATE AS day, packets > 0 AS has_packets,
            CASE WHEN circuit = '' THEN 0 ELSE hour(local_start) END AS hour,
            CASE WHEN circuit = '' THEN '' ELSE prefix_of(called, other_called, intercom) END AS called_prefix
        FROM (
            SELECT *, local_time(start, zone, coalesce(office_zone, circuit_zone(circuit))) AS local_start,
                jurisdiction_of(far_place, state_on(end_office, local_start, office_state)) AS jurisdiction
            FROM {stored_calls_in(parts)} AS stored LEFT JOIN offices USING (end_office) {" ".join(joins)})"""
