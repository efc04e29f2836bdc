"""Sees a run through to its end, for the `nightly` command and the demo."""

import time
from datetime import date

from django.conf import settings

from accessportal.models import Run, State
from accessportal.overnight.runs import do_step, plan_run, ready_steps
from accessportal.tasks import queue_steps

# How long workers may finish nothing before this process lends a hand.
PATIENCE_SECONDS = 20.0
POLL_SECONDS = 0.2


def run_overnight(through: date) -> Run:
    run = plan_run(through)
    if settings.REDIS_URL:
        queue_steps(ready_steps(run))
        _wait_for_workers(run)
    else:
        while steps := ready_steps(run):
            for step in steps:
                do_step(step)
    run.refresh_from_db()
    return run


def _wait_for_workers(run: Run) -> None:
    """With no worker alive, or after one is lost, the steps are done here."""
    waiting = run.steps.filter(state=State.WAITING)
    left, quiet_since = waiting.count(), time.monotonic()
    while steps := ready_steps(run):
        if (now_left := waiting.count()) < left:
            left, quiet_since = now_left, time.monotonic()
        if time.monotonic() - quiet_since < PATIENCE_SECONDS:
            time.sleep(POLL_SECONDS)
        else:
            queue_steps(do_step(steps[-1]))
            left -= 1
