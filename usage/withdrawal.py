"""Withdrawing a wrong file. Its calls stop counting, and the next bill credits any that were billed."""

from django.db import transaction
from django.db.models import Q, QuerySet

from common.activity import current_actor, record
from common.errors import Refusal
from common.locks import hold_lock
from correspondence.failures import clear_failure
from correspondence.models import Failure
from usage.comparison import compare_later_files
from usage.lookups import load_directory
from usage.models import Import
from usage.release import retally_later_files
from usage.tallies import USAGE_LOCK, parts_near

# A file that can never be read would otherwise wait forever, and block every bill.
WITHDRAWABLE = (Import.State.WAITING, Import.State.IMPORTED)


def later_copies(source: Import) -> QuerySet[Import]:
    """The same file sent again. If it stayed, its calls would stop being duplicates and be billed."""
    if source.rank is None:
        return Import.objects.none()  # It never counted, so no copy was made a duplicate by it.
    same = Import.objects.filter(original__sha256=source.original.sha256, switch=source.switch)
    return same.filter(state=Import.State.IMPORTED, rank__gt=source.rank)


def later_files_with_duplicates(source: Import) -> QuerySet[Import]:
    if source.tally is None:
        return Import.objects.none()
    near = Import.objects.filter(pk__in=parts_near(source.tally.reading).values("reading__source"))
    has_repeats = Q(tally__duplicate__gt=0) | Q(tally__repeated_elsewhere__gt=0)
    return near.filter(has_repeats, rank__gt=source.rank).exclude(pk__in=later_copies(source))


@transaction.atomic
def withdraw_file(source: Import, *, reason: str) -> None:
    hold_lock(USAGE_LOCK)
    source.refresh_from_db()
    if source.state not in WITHDRAWABLE:
        raise Refusal("Only a file that is imported, or waiting to be, can be withdrawn.")
    for withdrawn in [source, *later_copies(source)]:
        withdrawn.state = Import.State.WITHDRAWN
        withdrawn.explanation = f"Withdrawn by {current_actor()}: {reason}"
        withdrawn.save()
        clear_failure(Failure.Kind.RELEASE, withdrawn.pk)
        record("Withdrew a call file", withdrawn, reason)
    if source.tally:
        retally_later_files(source, source.tally.reading, load_directory())
        compare_later_files(source)
