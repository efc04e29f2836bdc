"""Moves a run through its stages. The database says what is left, so a lost or doubled task harms nothing."""

import logging
from datetime import date, datetime

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Min
from django.utils import timezone

from accessportal.models import Run, State, Step
from accessportal.overnight import steps as work
from accessportal.overnight import watchdog
from common.activity import current_actor, record
from common.locks import lock_row
from customers.models import Account

logger = logging.getLogger(__name__)


@transaction.atomic
def plan_run(through: date, *, now: datetime) -> Run:
    was_behind = watchdog.is_behind(now) and through >= watchdog.day_that_should_be_covered(now)
    run = Run.objects.create(through=through, started_by=current_actor())
    accounts = Account.objects.values_list("pk", flat=True)
    steps = [Step(run=run, stage=Step.Stage.BILLS, account_id=account) for account in accounts]
    Step.objects.bulk_create(
        [Step(run=run, stage=Step.Stage.CALLS), *steps, Step(run=run, stage=Step.Stage.NOTICES)]
    )
    record("Started the overnight job", run)
    if was_behind:
        watchdog.report_late_start(run)
    return run


def ready_steps(run: Run) -> list[int]:
    """The unfinished steps of the earliest stage that has any."""
    waiting = run.steps.filter(state=State.WAITING)
    return list(
        waiting.filter(stage=waiting.aggregate(first=Min("stage"))["first"] or 0).values_list("pk", flat=True)
    )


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
        outcome = _work_for(step)
    except (OperationalError, InterfaceError):
        raise  # The database is away. The step stays waiting, to be tried again.
    except Exception as error:  # One account's fault must not cost the others their bills.
        logger.exception("%s failed", step, extra={"run": step.run_id})
        outcome = work.StepResult(State.FAILED, [f"{step} failed: {str(error) or type(error).__name__}"])
    logger.info("%s: %s", step, outcome.state, extra={"run": step.run_id})
    return _finish(step, outcome)


def _work_for(step: Step) -> work.StepResult:
    through = step.run.through
    if step.account:
        if step.run.steps.filter(stage=Step.Stage.CALLS, state=State.FAILED).exists():
            return work.StepResult(
                State.FAILED, [f"{step.account} was not billed, as calls could not be taken in."]
            )
        return work.bill_account(step.account, through)
    return work.take_in_calls() if step.stage == Step.Stage.CALLS else work.send_notices(through)


@transaction.atomic
def _finish(step: Step, outcome: work.StepResult) -> list[int]:
    run = step.run
    # Without the lock, the last two steps of a stage could each see the other as unfinished.
    lock_row(run)
    waiting = run.steps.filter(state=State.WAITING)
    done = {"state": outcome.state, "report": "\n".join(outcome.lines), "finished_at": timezone.now()}
    if not waiting.filter(pk=step.pk).update(**done) or waiting.filter(stage=step.stage).exists():
        return []
    if not waiting.exists():
        states = set(run.steps.values_list("state", flat=True))
        run.state = next(state for state in (State.FAILED, State.HELD, State.DONE) if state in states)
        run.finished_at = timezone.now()
        run.save()
        watchdog.report_trouble(run)
    return ready_steps(run)
