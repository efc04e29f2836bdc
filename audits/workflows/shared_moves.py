"""The effects and rows that both ladders have."""

from dataclasses import replace
from datetime import date, timedelta

from django.utils import timezone

from audits.models import Case, Stage
from audits.workflows import forms, guards
from audits.workflows.moves import Move, MoveContext, MoveResult
from billing.ledger.posting import post
from billing.models import Posting
from common.dates import format_date
from common.errors import Refusal
from common.money import dollars
from correspondence.letters import Letter
from correspondence.models import Side
from customers.people import person_for, send_invitation
from factors.models import Ruling
from factors.rulings import end_ruling, impose

STAFF, AUDITOR = (Side.STAFF,), (Side.AUDITOR,)
# Staff may record what a carrier sent on paper.
CARRIER = (Side.CARRIER, Side.STAFF)


def letter(act: MoveContext, title: str, *paragraphs: str, facts: tuple[tuple[str, str], ...] = ()) -> Letter:
    case = act.case
    reported = (
        f"{case.report.percent}%, received {format_date(case.report.received)}" if case.report else "None"
    )
    return Letter(
        title=title,
        paragraphs=[*paragraphs, *filter(None, [act.data.get("text")])],
        section=case.section,
        facts=[(f"Reported {case.subject}", reported), *facts],
        deadline=case.deadline,
    )


def rule(case: Case, percent: int | None, reason: str, **dates: date | None) -> Ruling:
    reason = f"{reason}, case {case.number}"
    return impose(
        case.account, factor=case.factor, direction=case.direction, percent=percent, reason=reason, **dates
    )


def end_standing(case: Case, last_day: date) -> None:
    ruling = case.standing
    if ruling and last_day < min(ruling.last_day or date.max, ruling.ended_date or date.max):
        end_ruling(ruling, last_day=last_day)


def invite_auditor(act: MoveContext) -> MoveResult:
    case, auditor = act.case, person_for(email=act.data["email"], name=act.data["name"])
    if auditor.carrier_id or auditor.is_staff:
        raise Refusal(f"{auditor.email} works for a carrier or a company here, and so is not independent.")
    case.independent, case.thread.guest = True, auditor
    case.thread.save()
    if not auditor.has_usable_password():
        send_invitation(auditor, as_what=f"the auditor of case {case.number}", now=timezone.now())
    return MoveResult(f"The auditor is {auditor.name} ({auditor.email}).")


def record_finding(act: MoveContext) -> MoveResult:
    case = act.case
    began = case.moves.filter(name__in=("start_audit", "agree_auditor")).latest("pk").day
    if act.data["ended"] < began:
        raise Refusal(f"The audit began on {format_date(began)}, so it cannot have ended before that.")
    case.found_percent, case.audit_ended = act.data["percent"], act.data["ended"]
    case.cost_cents = act.data.get("cost_cents") or 0
    cost = f" It cost {dollars(case.cost_cents)}." if case.cost_cents else ""
    return MoveResult(
        f"The audit ended on {format_date(act.data['ended'])}, and found {case.found_percent}%.{cost}"
    )


def conclude_audit(act: MoveContext, result: Ruling, *, carrier_pays: bool, why: str) -> MoveResult:
    case, rules = act.case, act.case.account.company.rules
    assert case.audit_ended
    assert result.last_day
    who_pays = why
    if carrier_pays and case.cost_cents:
        description = f"Cost of the audit in case {case.number} ({case.section})"
        post(
            case.account,
            Posting.AUDIT_COST,
            case.cost_cents,
            day=act.today,
            description=description,
            due_days=rules.audit_cost_days,
        )
        who_pays += (
            f" Its cost of {dollars(case.cost_cents)} will be on your next bill, "
            f"due {rules.audit_cost_days} days after it."
        )
    applies = f"{result.percent}% applies from {format_date(result.first_day)} through {format_date(result.last_day)}."
    notice = letter(
        act,
        "Audit result",
        f"The audit of your {case.subject} ended on {format_date(case.audit_ended)}. {applies} "
        "Any calls of those days that were already billed are corrected on your next bill.",
        who_pays,
        facts=(("Audited figure", f"{result.percent}%"),),
    )
    notice = replace(
        notice, deadline=result.last_day, deadline_label="No report of yours can take effect until after"
    )
    return MoveResult(f"{applies} {who_pays}", notice)


def _set_receipt(act: MoveContext) -> MoveResult:
    case, received = act.case, act.data["received"]
    assert case.noticed
    assert case.deadline
    if received <= case.noticed:
        raise Refusal(
            f"The notice already counts as received on {format_date(case.noticed)}. Only a later day can be entered."
        )
    case.deadline, case.noticed = received + timedelta(days=(case.deadline - case.noticed).days), received
    if case.deadline_missed and not case.is_overdue(act.today):
        case.deadline_missed = case.ever_missed = False

    return MoveResult(
        f"It counts as received on {format_date(received)}, so the deadline is {format_date(case.deadline)}."
    )


SET_RECEIPT = Move(
    "set_receipt", "Enter a later day of receipt", "Day of receipt entered",
    STAFF, (Stage.REQUESTED, Stage.DISPUTED, Stage.AUDIT_NOTICED), None, forms.ReceiptForm, _set_receipt,
)  # fmt: skip
INVITE_AUDITOR = Move(
    "invite_auditor", "Invite the auditor", "Auditor invited",
    STAFF, (Stage.AUDIT_NOTICED, Stage.INADEQUATE, Stage.AUDITING), None, forms.AuditorForm, invite_auditor,
    guards=[guards.is_independent],
)  # fmt: skip
GIVE_AUDIT_RECORDS = Move(
    "give_audit_records", "Give records for the audit", "Records given for the audit",
    CARRIER, (Stage.AUDIT_NOTICED, Stage.INADEQUATE), Stage.AUDITING, forms.RecordsForm,
)  # fmt: skip
AUDITORS_FINDING = Move(
    "auditors_finding", "Record the finding", "Finding recorded",
    AUDITOR, (Stage.AUDIT_NOTICED, Stage.INADEQUATE, Stage.AUDITING), Stage.FOUND, forms.FindingForm, record_finding,
    guards=[guards.time_has_run_out],
)  # fmt: skip
OPEN_STAGES = [stage for stage in Stage.values if stage not in (Stage.NEW, Stage.FOUND, Stage.CLOSED)]
