"""Moves a run through its stages. The database says what is left, so a lost or doubled task harms nothing."""

import logging
from contextlib import nullcontext
from datetime import date, datetime

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Min
from django.utils import timezone

from accessportal.models import Run, State, Step
from accessportal.overnight import steps, watchdog
from common.activity import current_actor, record
from common.attempts import attempt, forget_attempts, was_attempted
from common.claims import claim, claimed_among
from common.locks import lock_row
from common.outages import storable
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


def unclaimed_steps(run: Run) -> list[int]:
    """The ready steps that no living process is doing."""
    ready = {Step.claim_name(pk): pk for pk in ready_steps(run)}
    claimed = claimed_among(list(ready))
    return [pk for name, pk in ready.items() if name not in claimed]


def do_step(pk: int) -> list[int]:
    """Does a step unless it is done or being done. If that ends its stage, returns the next stage's steps."""
    waiting = Step.objects.filter(pk=pk, state=State.WAITING)
    if not waiting.exists():
        return []
    with claim(Step.claim_name(pk)) as is_ours:
        step = waiting.select_related("run", "account__company__rules", "account__carrier").first()
        if not is_ours or step is None:
            return []
        earlier = step.run.steps.filter(stage__lt=step.stage)
        earlier_states = set(earlier.order_by().values_list("state", flat=True).distinct())
        if State.WAITING in earlier_states:
            return []  # A retry has opened an earlier stage since this task was queued.
        if step.account and State.FAILED in earlier_states:
            message = f"{step.account} was not billed, because calls could not be imported."
            result = steps.StepResult(State.FAILED, [message])
        else:
            result = _result_of(step)
        logger.info("%s: %s", step, result.state, extra={"run": step.run_id})
        return _finish(step, result)


def _result_of(step: Step) -> steps.StepResult:
    name = Step.claim_name(step.pk)
    # Steps that died together go again one at a time, so that the one at fault cannot use up the others' attempts.
    with claim("repeated step", wait=True) if was_attempted(name) else nullcontext():
        try:
            return attempt(name, lambda: _perform(step))
        except (OperationalError, InterfaceError):
            raise  # The database is down. The step stays waiting, to be tried again.
        except Exception as error:  # One account's fault must not cost the others their bills.
            logger.exception("%s failed", step, extra={"run": step.run_id})
            cause = str(error) or type(error).__name__
            return steps.StepResult(State.FAILED, [f"{step} failed: {cause}"])


def _perform(step: Step) -> steps.StepResult:
    through = step.run.through
    if step.account:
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
    # A report that the database could not store would leave the step waiting forever.
    report = storable("\n".join(result.lines))
    updated = waiting.filter(pk=step.pk).update(state=result.state, report=report, finished_at=timezone.now())
    forget_attempts(Step.claim_name(step.pk))
    if not updated or waiting.filter(stage=step.stage).exists():
        return []
    if not waiting.exists():
        run.state = worst_state(run)
        run.finished_at = timezone.now()
        run.save()
        watchdog.report_trouble(run)
    return ready_steps(run)


def worst_state(run: Run) -> str:
    states = set(run.steps.filter(dismissed_by="").values_list("state", flat=True))
    if State.FAILED in states:
        return State.FAILED
    if State.HELD in states:
        return State.HELD
    return State.DONE
