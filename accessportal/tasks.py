"""The overnight job as Celery tasks: one for each step, and so one for each account."""

from collections.abc import Iterable

from celery import shared_task
from django.utils import timezone

import accessportal.celery  # noqa: F401  Queuing needs the configured app.
from accessportal.overnight import watchdog
from accessportal.overnight.runs import do_step, plan_run, ready_steps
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
