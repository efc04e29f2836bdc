"""Retrying and dismissing what failed."""

from django.db import transaction
from django.utils import timezone

from accessportal.overnight.notices import NoticeResults, attempt, notice_jobs
from accessportal.overnight.steps import last_day_over
from common.activity import record
from common.clock import today
from common.dates import ONE_DAY
from common.mail import sweep_outbox
from common.models import OutgoingMail
from correspondence.failures import clear_failure
from correspondence.models import Failure
from usage.inbox import receive_from_inbox
from usage.models import Import, Switch
from usage.release import release_from_file
from usage.tasks import queue_import


def retry(failure: Failure) -> None:
    """If it fails again it is listed again. Call it outside any transaction, since it may print or send."""
    record("Retried a failure", failure, failure.cause)
    match failure.kind:
        case Failure.Kind.FILE:
            _import_again(failure)
        case Failure.Kind.INBOX:
            _look_in_inbox(failure)
        case Failure.Kind.RELEASE:
            release_from_file(int(failure.key))
        case Failure.Kind.MAIL:
            _send_again(failure)
        case Failure.Kind.NOTICE:
            _do_again(failure)


@transaction.atomic
def dismiss(failure: Failure) -> None:
    Failure.objects.filter(pk=failure.pk).update(is_dismissed=True)
    record("Dismissed a failure", failure, failure.cause)
    others = Failure.objects.filter(kind=failure.kind, key=failure.key, is_dismissed=False)
    if failure.kind == Failure.Kind.MAIL and not others.exists():
        # The body is dropped because it may hold an invitation's secret link.
        OutgoingMail.objects.filter(pk=failure.key, sent_at=None).update(refused_at=timezone.now(), body="")


@transaction.atomic
def _import_again(failure: Failure) -> None:
    clear_failure(failure.kind, failure.key)
    refused = Import.objects.filter(pk=failure.key, state=Import.State.REFUSED)
    if refused.update(state=Import.State.WAITING, explanation="", percent_read=0):
        queue_import(Import.objects.get(pk=failure.key))


def _look_in_inbox(failure: Failure) -> None:
    switch = Switch.objects.filter(pk=failure.key.partition(":")[0]).first()
    if switch is None:
        clear_failure(failure.kind, failure.key)
        return
    receive_from_inbox(switch, now=timezone.now())
    for source in switch.imports.filter(state=Import.State.WAITING).order_by("pk"):
        queue_import(source)


def _send_again(failure: Failure) -> None:
    mail = OutgoingMail.objects.filter(pk=failure.key, sent_at=None)
    if not mail.update(refused_at=None):
        clear_failure(failure.kind, failure.key)
        return
    sweep = sweep_outbox(pk=int(failure.key))
    for cause in sweep.outages + sweep.delays:
        Failure.objects.filter(pk=failure.pk).update(cause=f"{cause} It is still being tried.")


def _do_again(failure: Failure) -> None:
    for job in notice_jobs(today() - ONE_DAY, NoticeResults(lines=[]), last_day=last_day_over):
        if job.key == failure.key:
            cause, _ = attempt(job)
            if cause:
                return
    clear_failure(failure.kind, failure.key)
