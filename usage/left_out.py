"""Counts by office and day the calls that a tally leaves out of its sums, since they too are some company's."""

from collections import Counter
from contextlib import suppress
from datetime import date

from common.files import local_path
from common.models import StoredFile
from usage.duck import connect, literal
from usage.models import Import, LeftOutCalls, Tally
from usage.placement import Directory
from usage.stored_calls import calls_of, describe_offices, paths_of


def count_left_out(source: Import, directory: Directory) -> None:
    tally = source.tally
    if tally is None or not (tally.duplicates_id or tally.dismissed_lines_id):
        return
    if not directory.has_several_companies or tally.left_out.exists():
        return
    # Without these counts the file stays closed to the staff of one company, and `verify` reports a lost file.
    with suppress(FileNotFoundError):
        duplicates = _count(tally, tally.duplicates, directory)
        dismissed = _count(tally, tally.dismissed_lines, directory)
        LeftOutCalls.objects.bulk_create(
            LeftOutCalls(
                tally=tally,
                day=day,
                end_office=clli,
                duplicate=duplicates[day, clli],
                dismissed=dismissed[day, clli],
            )
            for day, clli in duplicates + dismissed
        )


def _count(tally: Tally, lines: StoredFile | None, directory: Directory) -> Counter[tuple[date, str]]:
    if lines is None:
        return Counter()
    calls = calls_of(paths_of(tally.reading.parts.select_related("file")), None)
    listed = f"({calls}) SEMI JOIN read_parquet({literal(local_path(lines))}) USING (line)"
    with connect("calls.sql") as duck:
        describe_offices(duck, {clli: directory.state_and_zone(clli) or [] for clli in directory.offices})
        rows = duck.execute(f"SELECT day, end_office, count(*) FROM {listed} GROUP BY ALL").fetchall()
    return Counter({(day, clli): count for day, clli, count in rows})
