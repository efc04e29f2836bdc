"""Celery tasks: the overnight job, with one for each step and so for each account, and setup previews."""

import threading
from collections.abc import Iterable
from contextlib import suppress

from celery import shared_task
from celery.signals import worker_ready
from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

import accessportal.celery  # noqa: F401  Queuing needs the configured app.
from accessportal.models import Run, SetupPreview, State
from accessportal.overnight import watchdog
from accessportal.overnight.runs import do_step, plan_run, ready_steps, unclaimed_steps
from accessportal.setup.previews import give_up_preview, work_out
from common import attempts
from common.activity import acting_as
from common.claims import claim
from common.clock import today
from common.dates import ONE_DAY
from common.mail import send_waiting_mail
from common.models import Activity
from common.tasks import RETRYING, do_or_leave, queue_after_commit

as_overnight_job = acting_as("overnight job", Activity.Source.TASK)


@shared_task(**RETRYING)
@as_overnight_job
def start_overnight() -> None:
    run = plan_run(today() - ONE_DAY, now=timezone.now())
    queue_steps(ready_steps(run))


@shared_task(**RETRYING)
@as_overnight_job
def overnight_step(pk: int) -> None:
    queue_steps(do_step(pk))


@shared_task
def resume_runs() -> None:
    """Queues again each step that nobody is doing, since its task may have gone with a worker or with Redis.

    This task waits its turn in the same queue, so few of those steps are still in it, and a second task for a
    step does nothing.
    """
    for run in Run.objects.filter(state=State.WAITING).order_by("pk"):
        queue_steps(unclaimed_steps(run))


@worker_ready.connect
def resume_runs_at_start(**_: object) -> None:
    """Redis would hold a killed worker's tasks for hours before it delivered them again."""
    # Not `queue_after_commit`, which needs the database to be up.
    with suppress(OperationalError):
        resume_runs.delay()


@shared_task
@as_overnight_job
def keep_watch() -> None:
    """Does whatever a lost task, a dead worker or a stopped scheduler left undone."""
    now = timezone.now()
    for run in watchdog.stalled_runs(now):
        watchdog.report_stall(run)
        queue_steps(ready_steps(run))
    if watchdog.is_behind(now):
        start_overnight()
    do_or_leave("outbox", send_waiting_mail)


def queue_steps(steps: Iterable[int]) -> None:
    for step in steps:
        queue_after_commit(overnight_step, step)


@shared_task(**RETRYING)
def work_out_preview(pk: int, attempt: int) -> None:
    name = f"preview:{pk}:{attempt}"
    with claim(name, wait=True):
        try:
            attempts.attempt(name, lambda: work_out(pk, attempt))
        except attempts.TooManyAttempts as cause:
            give_up_preview(pk, attempt, str(cause))
            attempts.forget_attempts(name)


def queue_preview(preview: SetupPreview) -> None:
    """With no worker it runs on a thread, so that its page can show progress."""
    if settings.REDIS_URL:
        queue_after_commit(work_out_preview, preview.pk, preview.attempt)
    else:
        thread = threading.Thread(target=_preview_on_this_thread, args=[preview.pk, preview.attempt])
        transaction.on_commit(thread.start)


def _preview_on_this_thread(pk: int, attempt: int) -> None:
    try:
        work_out_preview(pk, attempt)
    finally:
        connection.close()
