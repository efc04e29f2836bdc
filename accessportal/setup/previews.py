"""Works out a large change's effect in the background, and saves the change only while that still holds."""

from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.template.loader import render_to_string
from django.utils import timezone

from accessportal.models import SetupPreview
from accessportal.models.setup_previews import KEPT_FOR
from accessportal.setup.changes import Change
from accessportal.setup.consequence import TEMPLATE, Consequence
from accessportal.setup.effects import Trial, preview_effects, try_change
from billing.models import Bill, LedgerEntry
from common.activity import acting_as
from common.digests import digest_of
from common.errors import Refusal
from common.locks import hold_lock, lock_row
from common.models import Activity
from customers.models import User
from tariffs.models import Company, Office, OfficeVersion
from usage.models import DailyUsage

State = SetupPreview.State


def start_preview(user: User, change: Change, *, title: str, back: str) -> SetupPreview:
    SetupPreview.objects.filter(updated_at__lt=timezone.now() - KEPT_FOR).delete()
    return SetupPreview.objects.create(user=user, change=change.as_json(), title=title, back=back)


def work_out(pk: int, attempt: int) -> None:
    """A change with nothing to confirm is saved, as it would have been at once if it were small."""
    working = SetupPreview.objects.filter(pk=pk, attempt=attempt, state=State.WORKING)
    preview = working.first()
    if preview is None:
        return

    def update(**values: Any) -> int:
        return working.update(updated_at=timezone.now(), **values)

    user = preview.user
    change = Change.from_json(preview.change)
    make = partial(change.make, user)
    with acting_as(user.email, Activity.Source.PAGE):
        try:
            trial = try_change(make)
            basis = _basis_of(trial)
            effects = preview_effects(make, trial, lambda done: update(percent_done=int(100 * done)))
        except Refusal as refusal:
            update(state=State.REFUSED, message=str(refusal))
            return
        consequence = Consequence(user, change, trial, effects)
        is_current = update(
            state=State.READY,
            basis=basis,
            consequence=render_to_string(TEMPLATE, consequence.context()),
            shown_accounts=[effect.account.pk for effect in consequence.visible_effects()],
        )
        if is_current and attempt == 1 and not consequence.needs_confirming:
            preview.refresh_from_db()
            confirm_preview(preview, preview.seal)


@transaction.atomic
def confirm_preview(preview: SetupPreview, seal: str) -> None:
    """Leaves it saved, refused, or still ready if what the person saw no longer holds."""
    hold_lock("set-up")
    lock_row(preview)
    if preview.state != State.READY or seal != preview.seal:
        return
    change = Change.from_json(preview.change)
    try:
        if _basis_of(try_change(partial(change.make, preview.user))) != preview.basis:
            return
        preview.message = change.save(preview.user)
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
    preview.percent_done = 0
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
