"""Sums a file's stored calls into the database. Callers hold the usage lock."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from django.db import connection
from django.db.models import Max, Min, QuerySet

from common.files import scratch_folder, store_file
from common.models import StoredFile
from usage.duck import connect
from usage.intake.duplicates import find_duplicates
from usage.models import DailyUsage, Import, Part, Reading, Tally
from usage.placement import CallKey, Directory, Placement
from usage.stored_calls import KIND, MEASURES, Offices, calls_of, describe_offices, paths_of

USAGE_LOCK = "usage"
# Parts are dated by the clock that wrote them, and two clocks can be a day apart.
CLOCK_SLACK = timedelta(days=1)


class _DailySum(NamedTuple):
    """The calls of one kind on one day, as DuckDB summed them."""

    call: CallKey
    toll_free: bool
    jurisdiction: str
    ip: bool
    rows: int
    calls: int
    tenths: int
    unnumbered: int


class _FileSums(NamedTuple):
    sums: list[_DailySum]
    duplicate_count: int
    # The line numbers of the duplicates, which are left out of the sums.
    duplicates: StoredFile | None


def tally_reading(source: Import, reading: Reading, directory: Directory) -> None:
    """Makes the import's new tally, and saves the import pointing at it."""
    offices = {clli: [facts.state, facts.time_zone] for clli, facts in directory.offices.items()}
    summed = _sum_calls(source, reading, offices)

    before = placements_of(source.tally)
    placements = {}
    for call in {daily.call for daily in summed.sums}:
        placements[call] = directory.place(call, before=before.get(call), confined_to=source.confined_to_id)
    held = [daily for daily in summed.sums if placements[daily.call].hold]
    accepted = [daily for daily in summed.sums if not placements[daily.call].hold]
    end_offices = sorted({call.end_office for call in placements})

    source.tally = Tally.objects.create(
        reading=reading,
        duplicates=summed.duplicates,
        offices={clli: offices.get(clli) for clli in end_offices},
        duplicate=summed.duplicate_count,
        held=sum(daily.rows for daily in held),
        accepted=sum(daily.rows for daily in accepted),
        accepted_tenths=sum(daily.tenths for daily in accepted),
    )
    _insert(source.tally, summed.sums, placements)
    source.save()


def parts_near(reading: Reading) -> QuerySet[Part]:
    """The parts of imported files that could hold one of this reading's calls."""
    span = reading.parts.aggregate(first=Min("first_day"), last=Max("last_day"))
    if span["first"] is None:
        return Part.objects.none()
    return Part.objects.filter(
        reading__tallies__latest_of__state=Import.State.IMPORTED,
        last_day__gte=span["first"] - CLOCK_SLACK,
        first_day__lte=span["last"] + CLOCK_SLACK,
    )


def placements_of(tally: Tally | None) -> dict[CallKey, Placement]:
    if tally is None:
        return {}
    placements = {}
    rows = tally.sums.values_list(
        "day", "end_office", "cic", "trunk_group", "direction", "account", "route", "hold"
    )
    for day, end_office, cic, trunk_group, direction, account, route, hold in rows.distinct():
        call = CallKey(day, end_office, cic, trunk_group, direction)
        placements[call] = Placement(account, route, hold)
    return placements


def _sum_calls(source: Import, reading: Reading, offices: Offices) -> _FileSums:
    parts = list(reading.parts.select_related("file"))
    if not parts:
        return _FileSums(sums=[], duplicate_count=0, duplicates=None)
    earlier = list(parts_near(reading).filter(reading__source__rank__lt=source.rank).select_related("file"))
    with connect("calls.sql") as duck, scratch_folder() as scratch:
        describe_offices(duck, offices)
        paths = paths_of(parts)
        duplicate_lines = scratch / "duplicates.parquet"
        duplicate_count = find_duplicates(duck, paths, paths_of(earlier), duplicate_lines)
        duplicates = None
        if duplicate_count:
            with duplicate_lines.open("rb") as content:
                duplicates = store_file(content, folder="calls")
        query = calls_of(paths, duplicate_lines if duplicates else None)
        results = duck.execute(
            f"SELECT {KIND}, {MEASURES} FROM ({query}) GROUP BY ALL ORDER BY ALL"
        ).fetchall()

    sums = []
    for (
        day,
        office,
        cic,
        trunk,
        direction,
        toll_free,
        jurisdiction,
        ip,
        rows,
        calls,
        tenths,
        unnumbered,
    ) in results:
        call = CallKey(day, office, cic, trunk, direction)
        sums.append(_DailySum(call, toll_free, jurisdiction, ip, rows, calls, tenths, unnumbered))
    return _FileSums(sums=sums, duplicate_count=duplicate_count, duplicates=duplicates)


def _insert(tally: Tally, sums: Sequence[_DailySum], placements: dict[CallKey, Placement]) -> None:
    """A large file makes tens of thousands of sums, which the ORM would take seconds to insert."""
    names = [
        "tally_id", "day", "end_office", "cic", "trunk_group", "direction",
        "toll_free", "jurisdiction", "ip",
        "rows", "calls", "tenths", "unnumbered",
        "account_id", "route_id", "hold",
    ]  # fmt: skip
    rows = []
    for daily in sums:
        call = daily.call
        placement = placements[call]
        row = (
            tally.pk, call.day.isoformat(), call.end_office, call.cic, call.trunk_group, call.direction,
            daily.toll_free, daily.jurisdiction, daily.ip,
            daily.rows, daily.calls, daily.tenths, daily.unnumbered,
            placement.account, placement.route, str(placement.hold),
        )  # fmt: skip
        rows.append(row)
    columns = ", ".join(connection.ops.quote_name(name) for name in names)
    placeholders = ", ".join(["%s"] * len(names))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {DailyUsage._meta.db_table} ({columns}) VALUES ({placeholders})", rows
        )
