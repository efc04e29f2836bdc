"""Runs the overnight job and waits for its end, for the `nightly` command and the demo."""

import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from datetime import date

from django.conf import settings
from django.utils import timezone
from kombu.exceptions import OperationalError
from redis import RedisError

from accessportal.celery import app
from accessportal.models import Run, State
from accessportal.overnight import watchdog
from accessportal.overnight.child_process import steps_in_a_child
from accessportal.overnight.runs import do_step, plan_run, ready_steps, unclaimed_steps
from accessportal.tasks import queue_steps
from common.tasks import IMPATIENT
from usage.importer import forget_import_attempts

POLL_SECONDS = 0.2


StepDoer = Callable[[int], list[int]]


def run_overnight(through: date, *, in_a_child: bool = False) -> Run:
    """With `in_a_child`, the run outlives a step that kills the process which does it."""
    complete = _wait_for_workers if _a_worker_answers() else _run_in_this_process
    forget_import_attempts()
    with steps_in_a_child() if in_a_child else nullcontext(do_step) as do:
        # With no scheduler keeping watch, nothing else would ever close a run that was killed.
        for stalled in watchdog.stalled_runs(timezone.now()):
            watchdog.report_stall(stalled)
            complete(stalled, do)
        run = plan_run(through, now=timezone.now())
        complete(run, do)
    run.refresh_from_db()
    return run


def _run_in_this_process(run: Run, do: StepDoer) -> None:
    while ready_steps(run):
        steps = unclaimed_steps(run)
        for step in steps:
            do(step)
        if not steps:
            time.sleep(POLL_SECONDS)


def _a_worker_answers() -> bool:
    if settings.REDIS_URL:
        with suppress(OperationalError, ConnectionError, RedisError):
            with app.connection_for_write(transport_options=IMPATIENT) as probe:
                probe.ensure_connection(max_retries=0)
            return bool(app.control.ping(timeout=2, limit=1))
    return False


def _wait_for_workers(run: Run, do: StepDoer) -> None:
    """If a worker dies or Redis loses its queue, the remaining steps are done here. A live step is left alone."""
    queue_steps(ready_steps(run))
    waiting = run.steps.filter(state=State.WAITING)
    steps_left = waiting.count()
    last_progress = time.monotonic()
    while ready_steps(run):
        still_waiting = waiting.count()
        if still_waiting < steps_left:
            steps_left = still_waiting
            last_progress = time.monotonic()
        is_patient = time.monotonic() - last_progress < settings.WORKER_PATIENCE_SECONDS
        if not is_patient and (unclaimed := unclaimed_steps(run)):
            queue_steps(do(unclaimed[-1]))
            # Our own step is no sign that the workers are back.
            steps_left = waiting.count()
        else:
            time.sleep(POLL_SECONDS)
