"""Sums a file's stored calls into the database. Callers hold the usage lock."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from django.db import connection
from django.db.models import Max, Min, QuerySet

from common.files import local_path, scratch_folder, store_file
from common.models import StoredFile
from tariffs.terms import Direction, Jurisdiction
from usage.comparison import doubts_about
from usage.confined_copies import displacing_conditions, rivals_of
from usage.duck import READING_MACROS, connect, fetch_count, literal, literals
from usage.excluded_calls import exclude_copies
from usage.findings import Scan, scan_calls
from usage.intake.duplicates import find_duplicates
from usage.left_out import count_left_out
from usage.models import DailyUsage, Hold, Import, Part, Reading, Tally
from usage.placement import CallKey, Directory, Placement
from usage.stored_calls import DATA_MEASURES, KIND_COLUMNS, calls_of, paths_of, sums_query
from usage.tally_calls import circuit_zones_for, describe_setup

if TYPE_CHECKING:
    from usage.duck import Connection

USAGE_LOCK = "usage"
# Parts are dated by the clock that wrote them, and two clocks can be a day apart.
CLOCK_SLACK = timedelta(days=1)


class _DailySum(NamedTuple):
    """The calls of one kind on one day, as DuckDB summed them."""

    call: CallKey
    toll_free: bool
    jurisdiction: str
    ip: bool
    called_prefix: str
    hour: int
    has_packets: bool
    public_dial: bool
    rows: int
    calls: int
    tenths: int
    unnumbered: int
    whole_seconds: int
    whole_minutes: int
    transactions: int
    packets: int

    @property
    def kind(self) -> tuple[Any, ...]:
        """Its `KIND_COLUMNS`."""
        return (*self.call, *self[1:])[: len(KIND_COLUMNS)]

    @property
    def has_unplaced_numbers(self) -> bool:
        if self.toll_free and self.call.direction == Direction.ORIGINATING:
            return False
        return self.jurisdiction == Jurisdiction.UNKNOWN


class _LeftOut(NamedTuple):
    """Calls that are left out of the sums."""

    calls: int = 0
    # A scratch file of their line numbers.
    lines: Path | None = None


class _FileSums(NamedTuple):
    sums: list[_DailySum]
    duplicates: _LeftOut
    dismissed: _LeftOut
    scan: Scan
    # How many of the duplicates are from days that another system billed.
    repeated_elsewhere: int = 0


def tally_reading(source: Import, reading: Reading, directory: Directory) -> None:
    """Makes the import's new tally, and saves the import pointing at it.

    If that would only repeat its present tally, it keeps that one, so that no period is rated again for nothing.
    """
    is_checked = source.tally is None or source.doubts is not None
    with scratch_folder() as scratch:
        summed = _sum_calls(source, reading, directory, scratch)
        placements = place_calls(source, {daily.call for daily in summed.sums}, directory)
        unbilled = [daily for daily in summed.sums if placements[daily.call].hold]
        elsewhere = sum(
            daily.rows for daily in unbilled if placements[daily.call].hold == Hold.BILLED_ELSEWHERE
        )
        accepted = [daily for daily in summed.sums if not placements[daily.call].hold]
        tally = Tally(
            reading=reading,
            offices=offices_applied_to(placements, directory),
            circuit_zones=zones_applied_to(placements, source, directory),
            duplicate=summed.duplicates.calls - summed.repeated_elsewhere,
            dismissed=summed.dismissed.calls,
            held=sum(daily.rows for daily in unbilled) - elsewhere + summed.dismissed.calls,
            billed_elsewhere=elsewhere + summed.repeated_elsewhere,
            repeated_elsewhere=summed.repeated_elsewhere,
            accepted=sum(daily.rows for daily in accepted),
            accepted_tenths=sum(daily.tenths for daily in accepted),
            findings=_findings(summed.scan, placements),
        )
        if not _repeats(source.tally, tally, summed.sums, placements):
            tally.duplicates = _stored(summed.duplicates)
            tally.dismissed_lines = _stored(summed.dismissed)
            tally.save()
            _insert(tally, summed, placements, directory)
            source.tally = tally
            if is_checked:
                source.doubts = doubts_about(source)
    source.save()
    count_left_out(source, directory)


def _findings(scan: Scan, placements: dict[CallKey, Placement]) -> dict[str, Any]:
    long_calls = []
    for call in scan.findings.long_calls:
        placement = placements[CallKey(*scan.kinds[call.line][: len(CallKey._fields)])]
        long_calls.append(replace(call, account=None if placement.hold else placement.account))
    return replace(scan.findings, long_calls=long_calls).as_json()


def place_calls(source: Import, calls: Iterable[CallKey], directory: Directory) -> dict[CallKey, Placement]:
    before = placements_of(source.tally)
    placements = {}
    for call in calls:
        placements[call] = directory.place(
            call,
            before=before.get(call),
            confined_to=source.confined_to_id,
            undated_sales=source.undated_sales,
        )
    return placements


def offices_applied_to(calls: Collection[CallKey], directory: Directory) -> dict[str, list[str] | None]:
    last_day = max((call.day for call in calls), default=date.min)
    end_offices = sorted({call.end_office for call in calls if not call.circuit})
    return {clli: directory.state_and_zone(clli, last_day) for clli in end_offices}


def zones_applied_to(calls: Collection[CallKey], source: Import, directory: Directory) -> dict[str, str]:
    names = sorted({call.circuit for call in calls if call.circuit})
    zones = circuit_zones_for(source, directory) if names else {}
    return {name: zones[name] for name in names if name in zones}


def _repeats(
    present: Tally | None, new: Tally, sums: Sequence[_DailySum], placements: dict[CallKey, Placement]
) -> bool:
    if present is None:
        return False
    if new.dismissed and present.reading != new.reading:
        return False  # The sums cannot show whether its dismissed calls now read differently.
    if present.counts != new.counts or present.dismissed != new.dismissed or present.offices != new.offices:
        return False
    if present.circuit_zones != new.circuit_zones:
        return False
    stored = set()
    for row in present.sums.values_list(*CallKey._fields, *_DailySum._fields[1:]):
        stored.add(_daily_sum(row))
    return stored == set(sums) and placements_of(present) == placements


def _daily_sum(row: Sequence[Any]) -> _DailySum:
    key_width = len(CallKey._fields)
    return _DailySum(CallKey(*row[:key_width]), *row[key_width:])


def _stored(left_out: _LeftOut) -> StoredFile | None:
    if left_out.lines is None:
        return None
    with left_out.lines.open("rb") as content:
        return store_file(content, folder="calls")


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
    rows = tally.sums.values_list(*CallKey._fields, "account", "route", "hold", "circuit_pk")
    for *call, account, route, hold, circuit in rows.distinct():
        placements[CallKey(*call)] = Placement(account, route, hold, circuit)
    return placements


def _sum_calls(source: Import, reading: Reading, directory: Directory, scratch: Path) -> _FileSums:
    paths = paths_of(reading.parts.select_related("file"))
    if not paths:
        return _FileSums(sums=[], duplicates=_LeftOut(), dismissed=_LeftOut(), scan=Scan())
    earlier = rivals_of(source, parts_near(reading), directory)
    earlier_paths = paths_of(earlier)
    conditions = displacing_conditions(source, earlier, directory)
    outdated = set(paths_of(part for part in earlier if part.reading.is_outdated))
    if reading.is_outdated:
        outdated.update(paths)
    macros = READING_MACROS if outdated else ("calls.sql",)
    with connect(*macros) as duck:
        describe_setup(duck, source, reading, directory)
        lines = scratch / "duplicates.parquet"
        count = find_duplicates(
            duck,
            paths,
            earlier_paths,
            lines,
            directory.corrected_cllis,
            outdated=outdated,
            home_area_code=reading.settings.get("home_area_code", ""),
            only_where=dict(zip(earlier_paths, conditions, strict=True)),
        )
        duplicates = _LeftOut(count, lines) if count else _LeftOut()
        exclude_copies(duck, source, reading, calls_of(paths, duplicates.lines))
        dismissed = _find_dismissed(duck, source, calls_of(paths, duplicates.lines), scratch)
        query = calls_of(paths, duplicates.lines, dismissed.lines)
        results = duck.execute(f"{sums_query(query, reading)} ORDER BY ALL").fetchall()
        sums = [_daily_sum(row[:-1]) for row in results]
        scan = scan_calls(
            duck,
            query,
            longest_tenths=max((row[-1] for row in results), default=0),
            has_unplaced=any(daily.has_unplaced_numbers for daily in sums),
        )
        repeated_elsewhere = 0
        if duplicates.lines and may_be_billed_elsewhere(reading, directory):
            repeated_elsewhere = _count_billed_elsewhere(duck, source, paths, duplicates.lines, directory)
    return _FileSums(
        sums=sums,
        duplicates=duplicates,
        dismissed=dismissed,
        scan=scan,
        repeated_elsewhere=repeated_elsewhere,
    )


def may_be_billed_elsewhere(reading: Reading, directory: Directory) -> bool:
    """Whether the file reaches back before any account's billing_from."""
    if not directory.billing_from:
        return False
    return reading.parts.filter(first_day__lt=max(directory.billing_from.values()) + CLOCK_SLACK).exists()


def _count_billed_elsewhere(
    duck: "Connection", source: Import, paths: Sequence[Path], lines: Path, directory: Directory
) -> int:
    """Among the calls on these lines. A row counts as skipped before it counts as a duplicate."""
    calls = f"({calls_of(paths, None)}) SEMI JOIN read_parquet({literal(lines)}) USING (line)"
    query = f"SELECT {', '.join(CallKey._fields)}, count(*) FROM {calls} GROUP BY ALL"
    counts = {CallKey(*key): count for *key, count in duck.execute(query).fetchall()}
    placements = place_calls(source, counts, directory)
    return sum(count for call, count in counts.items() if placements[call].hold == Hold.BILLED_ELSEWHERE)


def _find_dismissed(duck: "Connection", source: Import, calls: str, scratch: Path) -> _LeftOut:
    """A dismissed call that has since turned out to be a duplicate, or no access call, counts as that."""
    parts = source.dismissed_calls.filter(dismissal__restored_at=None).select_related("lines")
    listed = [local_path(part.lines) for part in parts]
    if not listed:
        return _LeftOut()
    lines = scratch / "dismissed.parquet"
    query = f"SELECT line FROM ({calls}) SEMI JOIN read_parquet({literals(listed)}) USING (line)"
    count = fetch_count(duck, f"COPY ({query}) TO {literal(lines)} (FORMAT parquet)")
    return _LeftOut(count, lines) if count else _LeftOut()


def _insert(
    tally: Tally, summed: _FileSums, placements: dict[CallKey, Placement], directory: Directory
) -> None:
    """A large file makes tens of thousands of sums, which the ORM would take seconds to insert."""
    names = [
        "tally_id", "day", "end_office", "cic", "trunk_group", "direction",
        "toll_free", "jurisdiction", "ip",
        "rows", "calls", "tenths", "unnumbered", "long_calls", "long_tenths",
        "account_id", "route_id", "hold",
    ]  # fmt: skip
    has_data_calls = tally.reading.has_data_calls
    data_names = ["called_prefix", "hour", "has_packets", "public_dial", *DATA_MEASURES]
    if has_data_calls:
        names += ["circuit", "circuit_pk", "company_id", *data_names]
    rows = []
    for daily in summed.sums:
        call = daily.call
        placement = placements[call]
        row: tuple[Any, ...] = (
            tally.pk, call.day.isoformat(), call.end_office, call.cic, call.trunk_group, call.direction,
            daily.toll_free, daily.jurisdiction, daily.ip,
            daily.rows, daily.calls, daily.tenths, daily.unnumbered, *summed.scan.long_sums.get(daily.kind, (0, 0)),
            placement.account, placement.route, str(placement.hold),
        )  # fmt: skip
        if has_data_calls:
            company = directory.company_of(call, placement)
            row += (call.circuit, placement.circuit, company, *(getattr(daily, name) for name in data_names))
        rows.append(row)
    columns = ", ".join(connection.ops.quote_name(name) for name in names)
    placeholders = ", ".join(["%s"] * len(names))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {DailyUsage._meta.db_table} ({columns}) VALUES ({placeholders})", rows
        )
