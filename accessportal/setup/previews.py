"""Works out a large change's effect in the background, and saves the change only while that still holds."""

from functools import partial

from django.db import transaction
from django.db.models import Max
from django.template.loader import render_to_string
from django.utils import timezone

from accessportal.models import SetupPreview
from accessportal.models.setup_previews import KEPT_FOR
from accessportal.setup.changes import Change
from accessportal.setup.consequence import TEMPLATE, Consequence
from accessportal.setup.effects import CHECKING_BILLS, Trial, preview_effects, try_change
from accessportal.setup.preview_progress import note_progress
from billing.models import Bill, LedgerEntry
from common.activity import acting_as
from common.digests import digest_of
from common.errors import Refusal
from common.locks import hold_lock, lock_row
from common.models import Activity
from common.progress import doing
from customers.models import User
from tariffs.models import Company, Office, OfficeVersion
from usage.models import DailyUsage

State = SetupPreview.State


def start_preview(user: User, change: Change, *, title: str, back: str) -> SetupPreview:
    SetupPreview.objects.filter(updated_at__lt=timezone.now() - KEPT_FOR).delete()
    return SetupPreview.objects.create(user=user, change=change.as_json(), title=title, back=back)


def work_out(pk: int, attempt: int) -> None:
    """Does what the preview waits for. A change with nothing to confirm is saved, as a small one would be."""
    preview = SetupPreview.objects.filter(pk=pk, attempt=attempt).first()
    if preview is None:
        return
    with acting_as(preview.user.email, Activity.Source.PAGE):
        if preview.state == State.WORKING:
            _find_consequence(preview)
            preview.refresh_from_db()
        if preview.state != State.SAVING or preview.attempt != attempt:
            return
        confirm_preview(preview, preview.seal)
        is_stale = preview.state == State.SAVING and preview.attempt == attempt
        if is_stale and restart_preview(preview):
            _find_consequence(preview)


def give_up_preview(pk: int, attempt: int, cause: str) -> None:
    under_way = SetupPreview.objects.filter(pk=pk, attempt=attempt, state__in=[State.WORKING, State.SAVING])
    message = f"The change could not be worked out. {cause}"
    under_way.update(state=State.REFUSED, message=message, updated_at=timezone.now())


def _find_consequence(preview: SetupPreview) -> None:
    working = SetupPreview.objects.filter(pk=preview.pk, attempt=preview.attempt, state=State.WORKING)
    progress = partial(note_progress, preview)
    user = preview.user
    change = Change.from_json(preview.change)
    make = partial(change.make, user)
    try:
        trial = try_change(partial(make, progress=doing("Checking", progress)))
        basis = _basis_of(trial)
        progress(CHECKING_BILLS, 0)
        effects = preview_effects(make, trial, partial(progress, CHECKING_BILLS))
    except Refusal as refusal:
        working.update(state=State.REFUSED, message=str(refusal), updated_at=timezone.now())
        return
    consequence = Consequence(user, change, trial, effects)
    saves_at_once = preview.attempt == 1 and not consequence.needs_confirming
    working.update(
        state=State.SAVING if saves_at_once else State.READY,
        basis=basis,
        consequence=render_to_string(TEMPLATE, consequence.context()),
        shown_accounts=[effect.account.pk for effect in consequence.visible_effects()],
        updated_at=timezone.now(),
    )


def confirm_in_background(preview: SetupPreview, seal: str) -> bool:
    """True if its task should now be queued, to save it."""
    ready = SetupPreview.objects.filter(pk=preview.pk, attempt=preview.attempt, state=State.READY)
    return seal == preview.seal and bool(ready.update(state=State.SAVING, updated_at=timezone.now()))


@transaction.atomic
def confirm_preview(preview: SetupPreview, seal: str) -> None:
    """Leaves it saved, refused, or as it was if what the person saw no longer holds."""
    hold_lock("set-up")
    lock_row(preview)
    if preview.state not in (State.READY, State.SAVING) or seal != preview.seal:
        return
    progress = partial(note_progress, preview)
    change = Change.from_json(preview.change)
    try:
        trial = try_change(partial(change.make, preview.user, progress=doing("Rechecking", progress)))
        if _basis_of(trial) != preview.basis:
            return
        preview.message = change.save(preview.user, doing("Saving", progress))
        preview.state = State.SAVED
    except Refusal as refusal:
        preview.message = str(refusal)
        preview.state = State.REFUSED
    preview.save()


@transaction.atomic
def restart_preview(preview: SetupPreview) -> bool:
    """False if it has been saved."""
    lock_row(preview)
    if preview.state == State.SAVED:
        return False
    preview.state = State.WORKING
    preview.attempt += 1
    preview.updated_at = timezone.now()
    preview.save()
    return True


def _basis_of(trial: Trial) -> str:
    """Changes whenever the effect on these accounts could have. Another company's daily work leaves it alone."""
    accounts = trial.accounts
    other_companies = Company.objects.exclude(accounts__in=accounts)
    return digest_of(
        [
            accounts,
            trial.report.changes,
            # Every change to setup, factors or disputes is logged.
            Activity.objects.exclude(scope__in=other_companies.values("ocn")).count(),
            # An office of one company can be on a route of another.
            list(Office.objects.order_by("pk").values_list()),
            list(OfficeVersion.objects.order_by("pk").values_list()),
            Bill.objects.filter(account__in=accounts).count(),
            LedgerEntry.objects.filter(account__in=accounts).count(),
            DailyUsage.objects.filter(account__in=accounts).aggregate(Max("pk")),
        ]
    )
