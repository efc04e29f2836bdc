"""Sums a file's stored calls into the database. Callers hold the usage lock."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

from django.db import connection
from django.db.models import Max, Min, QuerySet

from common.files import scratch_folder, store_file
from usage.duck import connect
from usage.intake.duplicates import find_duplicates
from usage.models import DailyUsage, Import, Part, Reading, Tally
from usage.placement import CallKey, Directory, Placement
from usage.stored_calls import KIND, MEASURES, calls_of, describe_offices, paths_of

USAGE_LOCK = "usage"
# Parts are dated by the clock that wrote them, and two clocks can be a day apart.
CLOCK_SLACK = timedelta(days=1)
_SUM_COLUMNS = [*KIND.split(", "), "rows", "calls", "tenths", "unnumbered", "account_id", "route_id", "hold"]


def tally_reading(source: Import, reading: Reading, directory: Directory) -> None:
    """Makes the import's new tally, and saves the import pointing at it."""
    offices = {clli: [facts.state, facts.time_zone] for clli, facts in directory.offices.items()}
    parts = list(reading.parts.select_related("file"))
    duplicate_count, duplicates, sums = 0, None, []
    if parts:
        earlier = list(
            parts_near(reading).filter(reading__source__rank__lt=source.rank).select_related("file")
        )
        with connect("calls.sql") as duck, scratch_folder() as scratch:
            describe_offices(duck, offices)
            paths, lines = paths_of(parts), scratch / "duplicates.parquet"

            if duplicate_count := find_duplicates(duck, paths, paths_of(earlier), lines):
                with lines.open("rb") as content:
                    duplicates = store_file(content, folder="calls")
            calls = calls_of(paths, lines if duplicates else None)
            sums = duck.execute(
                f"SELECT {KIND}, {MEASURES} FROM ({calls}) GROUP BY ALL ORDER BY ALL"
            ).fetchall()

    rows = list(_placed(sums, directory, placements_of(source.tally), source.confined_to_id))
    accepted = [row for row in rows if not row[-1]]
    source.tally = Tally.objects.create(
        reading=reading,
        duplicates=duplicates,
        offices={clli: offices.get(clli) for clli in sorted({row[1] for row in rows})},
        duplicate=duplicate_count,
        held=sum(row[8] for row in rows if row[-1]),
        accepted=sum(row[8] for row in accepted),
        accepted_tenths=sum(row[10] for row in accepted),
    )
    _insert(source.tally, rows)
    source.save()


def parts_near(reading: Reading) -> QuerySet[Part]:
    """The parts of standing files that could hold one of this reading's calls."""
    span = reading.parts.aggregate(first=Min("first_day"), last=Max("last_day"))
    if span["first"] is None:
        return Part.objects.none()
    return Part.objects.filter(
        reading__tallies__latest_of__state=Import.State.IMPORTED,
        last_day__gte=span["first"] - CLOCK_SLACK,
        first_day__lte=span["last"] + CLOCK_SLACK,
    )


def placements_of(tally: Tally | None) -> dict[CallKey, Placement]:
    rows = tally.sums.values_list(*CallKey._fields, *Placement._fields).distinct() if tally else []
    return {CallKey(*row[:5]): Placement(*row[5:]) for row in rows}


def _placed(
    sums: Sequence[tuple[Any, ...]],
    directory: Directory,
    before: Mapping[CallKey, Placement],
    confined_to: int | None,
) -> Iterator[tuple[Any, ...]]:
    placements: dict[tuple[Any, ...], Placement] = {}
    for row in sums:
        if (key := row[:5]) not in placements:
            call = CallKey(*key)
            placements[key] = directory.place(call, before=before.get(call), confined_to=confined_to)
        yield row + placements[key]


def _insert(tally: Tally, rows: Sequence[tuple[Any, ...]]) -> None:
    """A large file makes tens of thousands of sums, which the ORM would take seconds to insert."""
    columns = ", ".join(map(connection.ops.quote_name, ["tally_id", *_SUM_COLUMNS]))
    values = ", ".join(["%s"] * (1 + len(_SUM_COLUMNS)))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {DailyUsage._meta.db_table} ({columns}) VALUES ({values})",
            [(tally.pk, row[0].isoformat(), *row[1:-1], str(row[-1])) for row in rows],
        )
