"""Runs the overnight job and waits for its end, for the `nightly` command and the demo."""

import time
from contextlib import suppress
from datetime import date

from django.conf import settings
from django.utils import timezone
from kombu.exceptions import OperationalError
from redis import RedisError

from accessportal.celery import app
from accessportal.models import Run, State
from accessportal.overnight import watchdog
from accessportal.overnight.runs import do_step, plan_run, ready_steps
from accessportal.tasks import queue_steps
from common.tasks import IMPATIENT

POLL_SECONDS = 0.2


def run_overnight(through: date) -> Run:
    complete = _wait_for_workers if _a_worker_answers() else _run_in_this_process
    # With no scheduler keeping watch, nothing else would ever close a run that was killed.
    for stalled in watchdog.stalled_runs(timezone.now()):
        watchdog.report_stall(stalled)
        complete(stalled)
    run = plan_run(through, now=timezone.now())
    complete(run)
    run.refresh_from_db()
    return run


def _run_in_this_process(run: Run) -> None:
    while steps := ready_steps(run):
        for step in steps:
            do_step(step)


def _a_worker_answers() -> bool:
    if settings.REDIS_URL:
        with suppress(OperationalError, ConnectionError, RedisError):
            with app.connection_for_write(transport_options=IMPATIENT) as probe:
                probe.ensure_connection(max_retries=0)
            return bool(app.control.ping(timeout=2, limit=1))
    return False


def _wait_for_workers(run: Run) -> None:
    """If a worker dies or Redis loses its queue, the remaining steps are done here."""
    queue_steps(ready_steps(run))
    waiting = run.steps.filter(state=State.WAITING)
    steps_left = waiting.count()
    last_progress = time.monotonic()
    while steps := ready_steps(run):
        still_waiting = waiting.count()
        if still_waiting < steps_left:
            steps_left = still_waiting
            last_progress = time.monotonic()
        if time.monotonic() - last_progress < settings.WORKER_PATIENCE_SECONDS:
            time.sleep(POLL_SECONDS)
        else:
            queue_steps(do_step(steps[-1]))
            # Our own step is no sign that the workers are back.
            steps_left -= 1
