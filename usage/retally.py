"""Counts other files again once one file's calls change, since they may hold copies of them."""

from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q

from common.activity import record
from usage.confined_copies import confined_otherwise
from usage.models import DailyUsage, Hold, Import, Reading
from usage.placement import Directory
from usage.tallies import parts_near, tally_reading


def retally_confined_files(source: Import, reading: Reading, directory: Directory) -> None:
    """An earlier file's copies that it cannot bill are duplicates for as long as this file has those calls."""
    if not directory.has_several_companies:
        return
    held = DailyUsage.objects.filter(tally=OuterRef("tally"), hold__in=(Hold.NO_OFFICE, Hold.NO_CIRCUIT))
    may_change = Q(Exists(held)) | Q(tally__dismissed__gt=0)
    if source.state != Import.State.IMPORTED:
        may_change = Q(tally__duplicate__gt=0)
    earlier = confined_otherwise(source, parts_near(reading)).filter(may_change, rank__lt=source.rank)
    retally(earlier.order_by("rank"), directory, after=source)


def retally(files: Iterable[Import], directory: Directory, *, after: Import) -> None:
    for file in files:
        assert file.tally
        before = file.counts
        tally_reading(file, file.tally.reading, directory)
        if file.counts != before:
            # Another company's file is not named in this one's log.
            cause = after if after.activity_scope in ("", file.activity_scope) else "another file"
            record("Counted a call file again", file, f"After a change to {cause}. {file.logged_counts}")
