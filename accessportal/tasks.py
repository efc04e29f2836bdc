"""The overnight job as Celery tasks: one for each step, and so one for each account."""

from collections.abc import Iterable

from accessportal.celery import app
from accessportal.overnight.runs import do_step, plan_run, ready_steps
from common.activity import acting_as
from common.clock import today
from common.dates import ONE_DAY
from common.models import Activity
from common.tasks import queue_after_commit

as_overnight_job = acting_as("overnight job", Activity.Source.TASK)


@app.task
@as_overnight_job
def start_overnight() -> None:
    queue_steps(ready_steps(plan_run(today() - ONE_DAY)))


@app.task
@as_overnight_job
def overnight_step(pk: int) -> None:
    queue_steps(do_step(pk))


def queue_steps(steps: Iterable[int]) -> None:
    for step in steps:
        queue_after_commit(overnight_step, step)
