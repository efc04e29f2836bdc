"""Counts by office and day the calls that a tally leaves out of its sums, since they too are some company's."""

from collections import Counter
from contextlib import suppress
from datetime import date

from common.files import local_path
from common.models import StoredFile
from usage.duck import connect, literal
from usage.models import Import, LeftOutCalls, Tally
from usage.placement import CallKey, Directory
from usage.stored_calls import calls_of, paths_of
from usage.tally_calls import describe_setup

# A day, an end office and, for data calls, a company.
_Place = tuple[date, str, int | None]


def count_left_out(source: Import, directory: Directory) -> None:
    tally = source.tally
    if tally is None or not (tally.duplicates_id or tally.dismissed_lines_id):
        return
    if not directory.has_several_companies or tally.left_out.exists():
        return
    # Without these counts the file stays closed to the staff of one company, and `verify` reports a lost file.
    with suppress(FileNotFoundError):
        duplicates = _count(source, tally, tally.duplicates, directory)
        dismissed = _count(source, tally, tally.dismissed_lines, directory)
        LeftOutCalls.objects.bulk_create(
            LeftOutCalls(
                tally=tally,
                day=day,
                end_office=clli,
                company_id=company,
                duplicate=duplicates[day, clli, company],
                dismissed=dismissed[day, clli, company],
            )
            for day, clli, company in duplicates + dismissed
        )


def _count(source: Import, tally: Tally, lines: StoredFile | None, directory: Directory) -> Counter[_Place]:
    if lines is None:
        return Counter()
    calls = calls_of(paths_of(tally.reading.parts.select_related("file")), None)
    listed = f"({calls}) SEMI JOIN read_parquet({literal(local_path(lines))}) USING (line)"
    with connect("calls.sql") as duck:
        describe_setup(duck, source, tally.reading, directory)
        rows = duck.execute(
            f"SELECT day, end_office, circuit, count(*) FROM {listed} GROUP BY ALL"
        ).fetchall()
    counts: Counter[_Place] = Counter()
    for day, clli, circuit, count in rows:
        call = CallKey(day, clli, cic="", trunk_group="", direction="", circuit=circuit)
        company = directory.company_of(call, directory.place(call, confined_to=source.confined_to_id))
        counts[day, clli, company] += count
    return counts
