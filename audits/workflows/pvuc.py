"""A PVUC case (Union 2.3.10(C)(6)): what each move does, and then the workflow that lists them."""

from audits.contested import first_contested_day, last_undisputed_percent
from audits.dates import pvuc_result_first_day
from audits.models import Case, Stage
from audits.workflows import findings, forms, guards, receipt_date
from audits.workflows import shared_moves as shared
from audits.workflows.letters import pvuc as letters
from audits.workflows.moves import Move, MoveContext, MoveResult
from audits.workflows.shared_moves import CARRIER, STAFF, impose_override
from billing.schedule import period_containing
from common.dates import ONE_DAY, format_date, quarter_start
from common.errors import Refusal
from factors.lookups import history_of
from factors.outcomes import jumped


def _request(act: MoveContext) -> MoveResult:
    return MoveResult(letter=letters.verification_request(act))


def _dispute(act: MoveContext) -> MoveResult:
    case = act.case
    grounds = act.data["grounds"]
    assert case.report
    points = case.rules_on(case.report.received).pvuc_change_points
    if not grounds:
        raise Refusal(f"{case.section} needs at least one ground.")
    if "records" in grounds and not case.has_made("give_records"):
        raise Refusal(
            f"Records are a ground under {case.section} once the carrier has submitted some. It has not yet."
        )
    if "change" in grounds and not jumped(case.account, history_of(case.account), case.report.facts):
        raise Refusal(
            f"A change is a ground under {case.section} only if it is more than {points} points. This is not."
        )
    listed_grounds = "\n".join(forms.GROUNDS[ground] for ground in grounds)
    return MoveResult(f"Grounds:\n{listed_grounds}", letters.notice_of_dispute(act))


def _answer(act: MoveContext) -> MoveResult:
    percent = act.data.get("percent")
    act.case.offered_percent = percent
    if percent is None:
        return MoveResult("The carrier stands by its filing.")
    return MoveResult(f"The carrier would agree to {percent}%.")


def _agree(act: MoveContext) -> MoveResult:
    case = act.case
    percent = act.data["percent"]
    first_day = act.data["first_day"]
    earliest = quarter_start(act.today)
    if first_day < earliest:
        raise Refusal(
            f"Under {case.section} an agreed factor can be backdated no further than {format_date(earliest)}."
        )

    def impose(case: Case) -> None:
        impose_override(
            case, percent, "Agreed", recorded=act.today, first_day=first_day, yields_after=act.today
        )

    rebilled = shared.rebilled_by(case, impose)
    impose(case)
    case.rebilled_cents = rebilled.cents if rebilled else None
    agreed = (
        f"The {case.subject} is agreed at {percent}% from {format_date(first_day)}, "
        "until the next filing takes effect."
    )
    return MoveResult(agreed, letters.agreed_factor(act, percent, first_day, rebilled))


def _start_audit(act: MoveContext) -> MoveResult:
    return MoveResult(letter=letters.audit_notice(act))


def _ask_independent(act: MoveContext) -> MoveResult:
    act.case.independent = True
    act.case.at_carriers_request = True
    return MoveResult("The carrier will pay for the audit.")


def _find_inadequate(act: MoveContext) -> MoveResult:
    case = act.case
    percent = last_undisputed_percent(case)
    first_day = first_contested_day(case)

    def impose(case: Case) -> None:
        if case.standing is None:
            reason = "Last undisputed figure, pending an audit"
            case.standing = impose_override(case, percent, reason, recorded=act.today, first_day=first_day)

    rebilled = shared.rebilled_by(case, impose)
    impose(case)
    summary = f"Until the audit is complete, calls from {format_date(first_day)} are billed "
    if percent is None:
        summary += "as if no PVUC had been reported."
    else:
        summary += f"on the last undisputed PVUC of {percent}%."
    return MoveResult(summary, letters.interim_factor(act, percent, rebilled))


def _apply_result(act: MoveContext) -> MoveResult:
    case = act.case
    ended = case.audit_ended
    report = case.contested_report
    assert ended
    case.report_stood = report is not None and (case.found_percent or 0) >= report.percent
    next_period_starts = period_containing(case.account, ended).bill_date + ONE_DAY
    first_day = pvuc_result_first_day(ended, next_period_starts=next_period_starts)
    if case.report_stood:
        # The carrier was upheld, so the contested periods are rated again too.
        first_day = min(first_day, first_contested_day(case))
    rebilled = shared.rebilled_by_result(act, first_day=first_day)
    result = shared.impose_result(act, first_day=first_day)
    if case.independent:
        why = "The carrier requested an independent auditor, and so pays for the audit."
    else:
        why = "The company bears the audit's cost."
    return shared.conclude_audit(act, result, carrier_pays=case.independent, why=why, rebilled=rebilled)


def _close(act: MoveContext) -> MoveResult:
    case = act.case
    case.report_stood = True
    if case.standing:
        # Ending it before its first day cancels it.
        shared.end_standing(case, case.standing.first_day - ONE_DAY)
    return MoveResult("The carrier's filing stands.")


WORKFLOW = (
    Move(
        name="request_verification",
        label="Request verification",
        past="Verification requested",
        by=STAFF,
        sources=(Stage.NEW, Stage.REVIEWING),
        target=Stage.REQUESTED,
        form=forms.MoveForm,
        effect=_request,
        sends_letter=True,
        days="verification_days",
        guards=[
            guards.has_report,
            guards.yearly_limit("request_verification", "verifications_per_year", "verification request"),
        ],
    ),
    Move(
        name="give_records",
        label="Submit your method and records",
        past="Method and records submitted",
        by=CARRIER,
        sources=(Stage.REQUESTED,),
        target=Stage.REVIEWING,
        form=forms.RecordsForm,
        is_answer=True,
    ),
    Move(
        name="dispute",
        label="Dispute the PVUC",
        past="PVUC disputed",
        by=STAFF,
        sources=(Stage.NEW, Stage.REQUESTED, Stage.REVIEWING),
        target=Stage.DISPUTED,
        form=forms.DisputeForm,
        effect=_dispute,
        sends_letter=True,
        days="verification_days",
        guards=[guards.has_report, guards.no_audit_result_stands],
    ),
    Move(
        name="answer",
        label="Answer the dispute",
        past="Dispute answered",
        by=CARRIER,
        sources=(Stage.DISPUTED, Stage.ANSWERED),
        target=Stage.ANSWERED,
        form=forms.AnswerForm,
        effect=_answer,
        is_answer=True,
    ),
    Move(
        name="agree",
        label="Record an agreed figure",
        past="Figure agreed",
        by=STAFF,
        sources=(Stage.REVIEWING, Stage.DISPUTED, Stage.ANSWERED),
        target=Stage.CLOSED,
        form=forms.AgreementForm,
        effect=_agree,
        sends_letter=True,
        guards=[guards.report_stands],
        is_outcome=True,
    ),
    Move(
        name="start_audit",
        label="Start an audit",
        past="Audit started",
        by=STAFF,
        sources=(Stage.DISPUTED, Stage.ANSWERED),
        target=Stage.AUDIT_NOTICED,
        form=forms.MoveForm,
        effect=_start_audit,
        sends_letter=True,
        days="audit_days",
        guards=[guards.report_stands, guards.yearly_limit("start_audit", "audits_per_year", "audit")],
    ),
    shared.GIVE_AUDIT_RECORDS,
    Move(
        name="ask_independent",
        label="Request an independent auditor, at your cost",
        past="Independent auditor requested",
        by=CARRIER,
        sources=(Stage.AUDIT_NOTICED, Stage.INADEQUATE, Stage.AUDITING),
        target=None,
        form=forms.AskAuditForm,
        effect=_ask_independent,
        guards=[guards.independent_audit_is_new],
    ),
    shared.INVITE_AUDITOR,
    shared.REMOVE_AUDITOR,
    Move(
        name="own_finding",
        label="Record the finding",
        past="Finding recorded",
        by=STAFF,
        sources=(Stage.INADEQUATE, Stage.AUDITING),
        target=Stage.FOUND,
        form=forms.FindingForm,
        effect=shared.record_finding,
        is_finding=True,
        guards=[guards.is_not_independent],
    ),
    shared.AUDITORS_FINDING,
    findings.AMEND_OWN_FINDING,
    findings.AMEND_AUDITORS_FINDING,
    findings.SEND_BACK,
    Move(
        name="find_inadequate",
        label="Find the records inadequate",
        past="Records found inadequate",
        by=STAFF,
        sources=(Stage.AUDIT_NOTICED, Stage.AUDITING),
        target=Stage.INADEQUATE,
        form=forms.MoveForm,
        effect=_find_inadequate,
        sends_letter=True,
        guards=[guards.report_stands, guards.time_has_run_out],
        is_outcome=True,
    ),
    shared.apply_result_move(_apply_result),
    findings.REOPEN,
    receipt_date.SET_RECEIPT,
    receipt_date.CANCEL_RECEIPT,
    shared.close_move(_close),
)
