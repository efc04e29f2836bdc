"""The day on which a notice counts as received. Staff can change it until the case moves on."""

from datetime import date

from audits.models import Case, Stage
from audits.workflows import forms
from audits.workflows.moves import Move, MoveContext, MoveResult
from audits.workflows.shared_moves import STAFF
from common.dates import format_date
from common.errors import Refusal

_MOVES_THAT_GIVE_NOTICE = ("request_verification", "request_data", "dispute", "start_audit", "agree_auditor")
_AWAITING_AN_ANSWER = (Stage.REQUESTED, Stage.DISPUTED, Stage.AUDIT_NOTICED)


def _posted_date(case: Case) -> date:
    return case.moves.filter(name__in=_MOVES_THAT_GIVE_NOTICE).latest("pk").day


def _has_later_receipt(case: Case) -> bool:
    return case.noticed != _posted_date(case)


def _receipt_was_entered(case: Case, today: date) -> str:
    return "" if _has_later_receipt(case) else "The notice counts as received on the day that it was posted."


def _set_receipt(act: MoveContext) -> MoveResult:
    received = act.data["received"]
    posted = _posted_date(act.case)
    if received == act.case.noticed:
        raise Refusal(f"The notice already counts as received on {format_date(received)}.")
    if received < posted:
        raise Refusal(f"The notice was posted on {format_date(posted)}, so it was not received before that.")
    if received > act.today:
        raise Refusal("The date of receipt cannot be in the future.")
    return _count_as_received(act, received)


def _cancel_receipt(act: MoveContext) -> MoveResult:
    return _count_as_received(act, _posted_date(act.case))


def _count_as_received(act: MoveContext, received: date) -> MoveResult:
    case = act.case
    assert case.noticed
    assert case.deadline
    time_to_respond = case.deadline - case.noticed
    case.noticed = received
    case.deadline = received + time_to_respond
    case.deadlines.filter(ended_date=None).update(received_date=received, due_date=case.deadline)
    if case.deadline_missed and not case.is_overdue(act.today):
        case.deadline_missed = False
        case.ever_missed = any(deadline.is_missed(act.today) for deadline in case.deadlines.all())
    return MoveResult(
        f"It counts as received on {format_date(received)}, so the deadline is {format_date(case.deadline)}."
    )


SET_RECEIPT = Move(
    name="set_receipt",
    label="Change the date of receipt",
    past="Date of receipt entered",
    by=STAFF,
    sources=_AWAITING_AN_ANSWER,
    target=None,
    form=forms.ReceiptForm,
    effect=_set_receipt,
)
CANCEL_RECEIPT = Move(
    name="cancel_receipt",
    label="Cancel the date of receipt",
    past="Date of receipt canceled",
    by=STAFF,
    sources=_AWAITING_AN_ANSWER,
    target=None,
    form=forms.MoveForm,
    effect=_cancel_receipt,
    guards=[_receipt_was_entered],
    offered=_has_later_receipt,
)
