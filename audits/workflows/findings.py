"""The ways back from a wrong finding: amending it, sending it back, and reopening its case."""

from audits.models import Case, Stage
from audits.workflows import forms, guards
from audits.workflows import shared_moves as shared
from audits.workflows.letters import results
from audits.workflows.moves import Move, MoveContext, MoveResult
from billing.ledger.posting import reverse_entry
from billing.models import Posting
from common.dates import ONE_DAY
from common.errors import Refusal
from common.money import dollars
from factors.rulings import end_ruling, resume_ruling


def _amend(act: MoveContext) -> MoveResult:
    earlier_percent = act.case.found_percent
    result = shared.record_finding(act)
    last_finding = act.case.thread.entries.filter(heading__startswith="Finding").last()
    text = f"{result.summary}\n{act.data.get('text', '')}".strip()
    if last_finding and last_finding.text.endswith(text) and not act.papers:
        raise Refusal("The finding says that already.")
    if earlier_percent == act.case.found_percent:
        return result
    return MoveResult(f"This replaces the finding of {earlier_percent}%. {result.summary}")


def _send_back(act: MoveContext) -> MoveResult:
    case = act.case
    summary = f"The finding of {case.found_percent}% will not be applied, and the audit goes on."
    case.found_percent = None
    case.audit_ended = None
    case.cost_cents = 0
    return MoveResult(summary)


def _reopen(act: MoveContext) -> MoveResult:
    case = act.case
    rebilled = shared.rebilled_by(case, _cancel_result)
    _cancel_result(case)
    case.report_stood = False
    case.rebilled_cents = None
    summary = (
        f"The audit's result of {case.found_percent}% no longer applies. "
        "Any days that were billed on it will be corrected on the next bill."
    )
    if credited_cents := _credit_cost(act):
        summary += f" The audit's cost of {dollars(credited_cents)} is credited."
    return MoveResult(summary, results.audit_reopened(act, rebilled, credited_cents=credited_cents))


def _cancel_result(case: Case) -> None:
    _resume_standing(case)
    for result in case.results():
        # Ending it before its first day cancels it.
        end_ruling(result, last_day=result.first_day - ONE_DAY)


def _resume_standing(case: Case) -> None:
    """Only if it was the result that ended the case's override, and not staff."""
    standing = case.standing
    if standing is None or standing.ended_date is None or case.audit_ended is None:
        return
    result = case.results().first()
    day_before_result = result.first_day - ONE_DAY if result else case.audit_ended
    if standing.ended_date in (case.audit_ended, max(case.audit_ended, day_before_result)):
        resume_ruling(standing, reason=f"{case} was reopened")


def _credit_cost(act: MoveContext) -> int:
    case = act.case
    charges = case.account.ledger.standing().filter(
        kind=Posting.AUDIT_COST, description__startswith=shared.cost_description(case)
    )
    cents = 0
    for charge in charges:
        reversal = reverse_entry(charge, reason=f"{case} was reopened", today=act.today)
        cents -= reversal.amount_cents
    return cents


AMEND_OWN_FINDING = Move(
    name="amend_own_finding",
    label="Amend the finding",
    past="Finding amended",
    by=shared.STAFF,
    sources=(Stage.FOUND,),
    target=None,
    form=forms.AmendedFindingForm,
    effect=_amend,
    is_finding=True,
    guards=[guards.finding_is_the_companys],
    offered=lambda case: not case.independent,
)
AMEND_AUDITORS_FINDING = Move(
    name="amend_auditors_finding",
    label="Amend the finding",
    past="Finding amended",
    by=shared.AUDITOR,
    sources=(Stage.FOUND,),
    target=None,
    form=forms.AmendedFindingForm,
    effect=_amend,
    is_finding=True,
)
SEND_BACK = Move(
    name="send_back",
    label="Send the finding back",
    past="Finding sent back",
    by=shared.STAFF,
    sources=(Stage.FOUND,),
    target=Stage.AUDITING,
    form=forms.ReasonForm,
    effect=_send_back,
)
REOPEN = Move(
    name="reopen",
    label="Reopen the case",
    past="Case reopened",
    by=shared.STAFF,
    sources=(Stage.CLOSED,),
    target=Stage.FOUND,
    form=forms.ReasonForm,
    effect=_reopen,
    sends_letter=True,
    guards=[guards.result_was_applied, guards.no_later_result],
    offered=lambda case: case.found_percent is not None,
    is_outcome=True,
    needs_approver=True,
)
