"""Moves a run through its stages. The database says what is left, so a lost or doubled task harms nothing."""

import logging
from datetime import date, datetime

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Min
from django.utils import timezone

from accessportal.models import Run, State, Step
from accessportal.overnight import steps, watchdog
from common.activity import current_actor, record
from common.locks import lock_row
from customers.models import Account

logger = logging.getLogger(__name__)


@transaction.atomic
def plan_run(through: date, *, now: datetime) -> Run:
    was_behind = watchdog.is_behind(now) and through >= watchdog.day_that_should_be_covered(now)
    run = Run.objects.create(through=through, started_by=current_actor())
    planned = [Step(run=run, stage=Step.Stage.CALLS)]
    for account_id in Account.objects.values_list("pk", flat=True):
        planned.append(Step(run=run, stage=Step.Stage.BILLS, account_id=account_id))
    planned.append(Step(run=run, stage=Step.Stage.NOTICES))
    Step.objects.bulk_create(planned)
    record("Started the overnight job", run)
    if was_behind:
        watchdog.report_late_start(run)
    return run


def ready_steps(run: Run) -> list[int]:
    """The unfinished steps of the earliest stage that has any."""
    waiting = run.steps.filter(state=State.WAITING)
    first_stage = waiting.aggregate(first=Min("stage"))["first"] or 0
    return list(waiting.filter(stage=first_stage).values_list("pk", flat=True))


def do_step(pk: int) -> list[int]:
    """Does a step unless it is done. If that ends its stage, returns the next stage's steps."""
    step = (
        Step.objects.filter(pk=pk, state=State.WAITING)
        .select_related("run", "account__company__rules", "account__carrier")
        .first()
    )
    if step is None:
        return []
    try:
        result = _perform(step)
    except (OperationalError, InterfaceError):
        raise  # The database is down. The step stays waiting, to be tried again.
    except Exception as error:  # One account's fault must not cost the others their bills.
        logger.exception("%s failed", step, extra={"run": step.run_id})
        cause = str(error) or type(error).__name__
        result = steps.StepResult(State.FAILED, [f"{step} failed: {cause}"])
    logger.info("%s: %s", step, result.state, extra={"run": step.run_id})
    return _finish(step, result)


def _perform(step: Step) -> steps.StepResult:
    through = step.run.through
    if step.account:
        if step.run.steps.filter(stage=Step.Stage.CALLS, state=State.FAILED).exists():
            message = f"{step.account} was not billed, because calls could not be imported."
            return steps.StepResult(State.FAILED, [message])
        return steps.bill_account(step.account, through)
    if step.stage == Step.Stage.CALLS:
        return steps.take_in_calls()
    return steps.send_notices(through)


@transaction.atomic
def _finish(step: Step, result: steps.StepResult) -> list[int]:
    run = step.run
    # Without the lock, the last two steps of a stage could each see the other as unfinished.
    lock_row(run)
    waiting = run.steps.filter(state=State.WAITING)
    updated = waiting.filter(pk=step.pk).update(
        state=result.state, report="\n".join(result.lines), finished_at=timezone.now()
    )
    if not updated or waiting.filter(stage=step.stage).exists():
        return []
    if not waiting.exists():
        run.state = _worst_state(run)
        run.finished_at = timezone.now()
        run.save()
        watchdog.report_trouble(run)
    return ready_steps(run)


def _worst_state(run: Run) -> str:
    states = set(run.steps.values_list("state", flat=True))
    if State.FAILED in states:
        return State.FAILED
    if State.HELD in states:
        return State.HELD
    return State.DONE
