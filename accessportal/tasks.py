"""Celery tasks: the overnight job, with one for each step and so for each account, and setup previews."""

import threading
from collections.abc import Iterable

from celery import shared_task
from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

import accessportal.celery  # noqa: F401  Queuing needs the configured app.
from accessportal.models import SetupPreview
from accessportal.overnight import watchdog
from accessportal.overnight.runs import do_step, plan_run, ready_steps
from accessportal.setup.previews import work_out
from common.activity import acting_as
from common.clock import today
from common.dates import ONE_DAY
from common.mail import send_waiting_mail
from common.models import Activity
from common.tasks import RETRYING, queue_after_commit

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
@as_overnight_job
def keep_watch() -> None:
    """Does whatever a lost task, a dead worker or a stopped scheduler left undone."""
    now = timezone.now()
    for run in watchdog.stalled_runs(now):
        watchdog.report_stall(run)
        queue_steps(ready_steps(run))
    if watchdog.is_behind(now):
        start_overnight()
    send_waiting_mail()


def queue_steps(steps: Iterable[int]) -> None:
    for step in steps:
        queue_after_commit(overnight_step, step)


@shared_task(**RETRYING)
def work_out_preview(pk: int, attempt: int) -> None:
    work_out(pk, attempt)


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
