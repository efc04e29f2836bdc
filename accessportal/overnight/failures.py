"""What staff can do about a step that failed."""

from django.db import transaction

from accessportal.models import State, Step
from accessportal.overnight.runs import ready_steps, worst_state
from common.activity import current_actor, record
from common.attempts import forget_attempts
from common.errors import Refusal
from common.locks import lock_row


@transaction.atomic
def retry_step(step: Step) -> list[int]:
    """Opens the step again with all its attempts, and returns the steps to queue."""
    run = step.run
    _lock_failed(step)
    failed = run.steps.filter(state=State.FAILED)
    if step.account and failed.filter(stage=Step.Stage.CALLS).exists():
        raise Refusal("Calls could not be imported in this run. Retry that step, and the bills will follow.")
    # No account was billed without its calls.
    again = failed if step.stage == Step.Stage.CALLS else failed.filter(pk=step.pk)
    forget_attempts(Step.claim_name(step.pk))
    again.update(state=State.WAITING, report="", finished_at=None, dismissed_by="")
    run.state = State.WAITING
    run.finished_at = None
    run.save()
    record("Retried an overnight step", step.account or run, f"{step}, through {run.through}")
    return ready_steps(run)


@transaction.atomic
def dismiss_step(step: Step) -> None:
    """The run no longer counts as failed on its account. The next run still tries the same work."""
    run = step.run
    _lock_failed(step)
    failed = run.steps.filter(state=State.FAILED, dismissed_by="")
    if step.stage == Step.Stage.CALLS:
        dismissed = failed.exclude(stage=Step.Stage.NOTICES)
    else:
        dismissed = failed.filter(pk=step.pk)
    if dismissed.update(dismissed_by=current_actor()):
        record("Dismissed a failed overnight step", step.account or run, step.report)
    if run.state != State.WAITING:
        run.state = worst_state(run)
        run.save()


def _lock_failed(step: Step) -> None:
    lock_row(step.run)
    if not Step.objects.filter(pk=step.pk, state=State.FAILED).exists():
        raise Refusal("That step has been tried again already.")
