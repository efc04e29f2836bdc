"""Dismissing held calls that will never be billed, excluding an accepted one, and restoring either."""

from datetime import datetime

from django.db import transaction
from django.db.models import Max, Min, QuerySet, Sum

from common.activity import current_actor, record
from common.errors import Refusal
from common.files import scratch_folder, store_file
from common.locks import hold_lock
from common.numbers import format_count
from tariffs.models import Company
from usage.call_lists import write_line_numbers
from usage.excluded_calls import accepted_call, list_excluded_call
from usage.held import held_groups, offices_by_clli
from usage.lookups import load_directory
from usage.models import Dismissal, Import
from usage.models.sums import DailyUsageQuerySet
from usage.release import recheck_file
from usage.tallies import USAGE_LOCK, tally_reading


@transaction.atomic
def dismiss_held_calls(usage: DailyUsageQuerySet, *, reason: str, now: datetime) -> Dismissal:
    """Dismisses the calls among `usage` that are held now. Any that arrive later are held as usual."""
    hold_lock(USAGE_LOCK)
    if not reason.strip():
        raise Refusal("Give a reason for dismissing the calls.")
    held = usage.held()
    groups = held_groups(held)
    if not groups:
        raise Refusal("These calls are no longer held.")
    dismissal = Dismissal.objects.create(
        cause=" ".join(group.explanation for group in groups),
        reason=reason,
        company=_only_company(held),
        dismissed_by=current_actor(),
        dismissed_at=now,
    )
    directory = load_directory()
    for source in Import.objects.filter(tally__in=held.values("tally")).order_by("rank"):
        assert source.tally
        _list_calls(dismissal, source, held)
        tally_reading(source, source.tally.reading, directory)
    calls = sum(group.calls for group in groups)
    record("Dismissed held calls", dismissal, f"{format_count(calls, 'call')}: {reason}")
    return dismissal


@transaction.atomic
def exclude_call(source: Import, line: int, *, reason: str, now: datetime) -> Dismissal:
    """Dismisses one accepted call. If it was billed, the next bill credits it."""
    hold_lock(USAGE_LOCK)
    if not reason.strip():
        raise Refusal("Give a reason for excluding the call.")
    source.refresh_from_db()
    found = accepted_call(source, line)
    dismissal = Dismissal.objects.create(
        cause=f"Excluded from account {found.account.ban}: a call of {found.call}.",
        reason=reason,
        company=found.account.company,
        dismissed_by=current_actor(),
        dismissed_at=now,
        excluded_call=found.identity,
    )
    list_excluded_call(dismissal, source, line, found.call.day)
    assert source.tally
    tally_reading(source, source.tally.reading, load_directory())
    record("Excluded a call", dismissal, f"{source}, line {line}: {reason}")
    return dismissal


@transaction.atomic
def restore_dismissed_calls(dismissal: Dismissal, *, now: datetime) -> int:
    """They are held again, or accepted if their cause has been fixed. Returns how many were accepted."""
    hold_lock(USAGE_LOCK)
    dismissal.refresh_from_db()
    if dismissal.restored_at:
        raise Refusal("These calls have already been restored.")
    dismissal.restored_at = now
    dismissal.save()
    record("Restored an excluded call" if dismissal.excluded_call else "Restored dismissed calls", dismissal)
    accepted = 0
    for pk in dismissal.parts.order_by("source__rank").values_list("source", flat=True):
        source = Import.objects.get(pk=pk)
        before = source.counts.accepted
        recheck_file(source, recount=True)
        accepted += source.counts.accepted - before
    return accepted


def in_force(dismissals: QuerySet[Dismissal]) -> QuerySet[Dismissal]:
    """Those not restored, each with the calls and days that it has in files that still count."""
    return (
        dismissals.filter(restored_at=None, parts__source__state=Import.State.IMPORTED)
        .annotate(
            calls=Sum("parts__calls"),
            first_day=Min("parts__first_day"),
            last_day=Max("parts__last_day"),
        )
        .order_by("-pk")
    )


def _list_calls(dismissal: Dismissal, source: Import, held: DailyUsageQuerySet) -> None:
    assert source.tally
    totals = held.filter(tally=source.tally).aggregate(count=Sum("rows"), first=Min("day"), last=Max("day"))
    with scratch_folder() as scratch:
        path = scratch / "lines.parquet"
        write_line_numbers(source.tally, held, path)
        with path.open("rb") as content:
            lines = store_file(content, folder="calls")
    dismissal.parts.create(
        source=source,
        lines=lines,
        calls=totals["count"],
        first_day=totals["first"],
        last_day=totals["last"],
    )


def _only_company(held: DailyUsageQuerySet) -> Company | None:
    offices = offices_by_clli()
    ocns = set()
    for clli, day, ocn in held.values_list("end_office", "day", "company__ocn").distinct():
        ocns.add(offices[clli].on(day).ocn if clli in offices else ocn or "")
    if len(ocns) != 1:
        return None
    return Company.objects.filter(ocn=ocns.pop()).first()
