"""The moves and effects that the PIU and PVUC workflows share."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

from audits.auditors import end_auditors_access, give_auditor_access
from audits.dates import result_last_day
from audits.models import Case, Stage
from audits.workflows import forms, guards
from audits.workflows.letters import results
from audits.workflows.moves import Move, MoveContext, MoveResult
from billing.bills.what_if import RulingPreview, preview_rulings
from billing.ledger.posting import post
from billing.models import Posting
from billing.rating.transport import MissingSetup
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.money import dollars
from correspondence.models import Side
from factors.models import Ruling
from factors.rulings import end_ruling, impose

STAFF = (Side.STAFF,)
AUDITOR = (Side.AUDITOR,)
# Staff may record what a carrier sent on paper.
CARRIER = (Side.CARRIER, Side.STAFF)


def rebilled_by(case: Case, change: Callable[[Case], object]) -> RulingPreview | None:
    """What a change of overrides would do to issued bills. None if they cannot be rated for want of setup.

    The change is tried on a copy of the stored case, and undone.
    """
    if not case.account.bills.exists():
        return RulingPreview(effects=[], new_rulings=[], ended_rulings=[], postings=[])
    try:
        return preview_rulings(case.account, lambda: change(Case.objects.get(pk=case.pk)))
    except MissingSetup:
        return None


def impose_override(case: Case, percent: int | None, reason: str, **dates: date | None) -> Ruling:
    reason = f"{reason}, case {case.number}"
    return impose(
        case.account, factor=case.factor, direction=case.direction, percent=percent, reason=reason, **dates
    )


def impose_result(act: MoveContext, *, first_day: date) -> Ruling:
    """The case's own override runs until the result starts, so that the audited report does not come back."""
    case = act.case
    ended = case.audit_ended
    assert ended
    end_standing(case, max(ended, first_day - ONE_DAY))
    return impose_override(
        case,
        case.found_percent,
        "Audit result",
        recorded=act.today,
        first_day=first_day,
        last_day=result_last_day(ended, case.rules_on(ended).audit_result_quarters),
        holds_reports_from=ended,
        yields_after=ended,
    )


def rebilled_by_result(act: MoveContext, *, first_day: date) -> RulingPreview | None:
    return rebilled_by(act.case, lambda case: impose_result(replace(act, case=case), first_day=first_day))


def cost_description(case: Case) -> str:
    return f"Cost of the audit in case {case.number} "


def end_standing(case: Case, last_day: date) -> None:
    """Ends the case's override on that day, unless it ends by then already."""
    ruling = case.standing
    if ruling and last_day < ruling.latest_day:
        end_ruling(ruling, last_day=last_day)


def invite_auditor(act: MoveContext) -> MoveResult:
    auditor = give_auditor_access(act.case, email=act.data["email"], name=act.data["name"])
    act.case.independent = True
    return MoveResult(f"The auditor is {auditor.name} ({auditor.email}).")


def remove_auditor(act: MoveContext) -> MoveResult:
    end_auditors_access(act.case)
    return MoveResult(f"{act.case.thread.guest} can no longer read or write on this case.")


def record_finding(act: MoveContext) -> MoveResult:
    case = act.case
    began = case.moves.filter(name__in=("start_audit", "agree_auditor")).latest("pk").day
    ended = act.data["ended"]
    if ended < began:
        raise Refusal(f"The audit began on {format_date(began)}, so it cannot have ended before that.")
    case.found_percent = act.data["percent"]
    case.audit_ended = ended
    case.cost_cents = act.data.get("cost_cents") or 0
    summary = f"The audit ended on {format_date(ended)}, and found {case.found_percent}%."
    if case.cost_cents:
        summary += f" It cost {dollars(case.cost_cents)}."
    return MoveResult(summary)


def conclude_audit(
    act: MoveContext, result: Ruling, *, carrier_pays: bool, why: str, rebilled: RulingPreview | None = None
) -> MoveResult:
    case = act.case
    rules = case.rules_on(act.today)
    assert case.audit_ended
    assert result.last_day
    case.rebilled_cents = rebilled.cents if rebilled else None
    charged_cents = case.cost_cents if carrier_pays else 0
    summary = (
        f"{result.percent}% applies from {format_date(result.first_day)} through {format_date(result.last_day)}, "
        f"and after that until a new filing takes effect. {why}"
    )
    if charged_cents:
        description = f"{cost_description(case)}({case.section})"
        post(
            case.account,
            Posting.AUDIT_COST,
            charged_cents,
            day=act.today,
            description=description,
            due_days=rules.audit_cost_days,
        )
        summary += f" Its cost of {dollars(charged_cents)} will be on the next bill."
    notice = results.audit_result(
        act, result, rebilled, carrier_pays=carrier_pays, charged_cents=charged_cents
    )
    return MoveResult(summary, notice)


INVITE_AUDITOR = Move(
    name="invite_auditor",
    label="Invite the auditor",
    past="Auditor invited",
    by=STAFF,
    sources=(Stage.AUDIT_NOTICED, Stage.INADEQUATE, Stage.AUDITING, Stage.FOUND),
    target=None,
    form=forms.AuditorForm,
    effect=invite_auditor,
    guards=[guards.is_independent],
    offered=lambda case: case.stage != Stage.FOUND or (case.independent and not case.thread.has_guest),
)
REMOVE_AUDITOR = Move(
    name="remove_auditor",
    label="End the auditor's access",
    past="Auditor's access ended",
    by=STAFF,
    sources=[stage for stage in Stage.values if stage not in (Stage.NEW, Stage.CLOSED)],
    target=None,
    form=forms.MoveForm,
    effect=remove_auditor,
    guards=[guards.auditor_has_access],
    offered=lambda case: case.thread.has_guest,
)
GIVE_AUDIT_RECORDS = Move(
    name="give_audit_records",
    label="Submit records for the audit",
    past="Records submitted for the audit",
    by=CARRIER,
    sources=(Stage.AUDIT_NOTICED, Stage.INADEQUATE),
    target=Stage.AUDITING,
    form=forms.RecordsForm,
    is_answer=True,
)
AUDITORS_FINDING = Move(
    name="auditors_finding",
    label="Record the finding",
    past="Finding recorded",
    by=AUDITOR,
    sources=(Stage.AUDIT_NOTICED, Stage.INADEQUATE, Stage.AUDITING),
    target=Stage.FOUND,
    form=forms.FindingForm,
    effect=record_finding,
    guards=[guards.time_has_run_out],
    is_finding=True,
)
OPEN_STAGES = [stage for stage in Stage.values if stage not in (Stage.NEW, Stage.FOUND, Stage.CLOSED)]


def apply_result_move(effect: Callable[[MoveContext], MoveResult]) -> Move:
    return Move(
        name="apply_result",
        label="Apply the audit's result",
        past="Audit result applied",
        by=STAFF,
        sources=(Stage.FOUND,),
        target=Stage.CLOSED,
        form=forms.MoveForm,
        effect=effect,
        sends_letter=True,
        is_outcome=True,
    )


def close_move(effect: Callable[[MoveContext], MoveResult]) -> Move:
    return Move(
        name="close",
        label="Accept the filing and close",
        past="Case closed",
        by=STAFF,
        sources=OPEN_STAGES,
        target=Stage.CLOSED,
        form=forms.MoveForm,
        effect=effect,
        is_outcome=True,
    )
