"""A PVUC case (Union 2.3.10(C)(6)): the table of its moves, after what each does."""

from datetime import date

from audits.dates import pvuc_result_first_day, result_last_day
from audits.models import Case, Stage
from audits.workflows import forms, guards
from audits.workflows import shared_moves as shared
from audits.workflows.moves import Move, MoveContext, MoveResult
from audits.workflows.shared_moves import CARRIER, STAFF, letter, rule
from billing.schedule import period_containing
from common.dates import ONE_DAY, format_date, quarter_start
from common.errors import Refusal
from factors.lookups import history_of
from factors.outcomes import jumped


def _first_contested_day(case: Case) -> date:
    """A report applies to the whole of the period in which it takes effect."""
    assert case.report
    return period_containing(
        case.account, history_of(case.account).effective_date(case.report.facts)
    ).first_day


def _last_undisputed(case: Case) -> int | None:
    assert case.report
    disputed = set(
        case.account.cases.filter(moves__name="dispute", report_stood=False).values_list("report", flat=True)
    )
    reports = history_of(case.account).reports_of(case.factor, case.direction)
    earlier = reports[: reports.index(case.report.facts)]
    return next((report.percent for report in reversed(earlier) if report.id not in disputed), None)


def _request(act: MoveContext) -> MoveResult:
    asked = (
        f"Please give us an overview of how your {act.case.subject} was determined, with the call detail records and "
        "other information that you used. You can answer in the portal."
    )
    return MoveResult(letter=letter(act, "Verification request", asked))


def _dispute(act: MoveContext) -> MoveResult:
    case, grounds = act.case, act.data["grounds"]
    assert case.report
    points = case.account.company.rules.pvuc_change_points
    if not grounds:
        raise Refusal(f"{case.section} needs at least one ground.")
    if "records" in grounds and not case.has_made("give_records"):
        raise Refusal(
            f"Records are a ground under {case.section} once the carrier has given some. It has not yet."
        )
    if "change" in grounds and not jumped(case.account, history_of(case.account), case.report.facts):
        raise Refusal(
            f"A change is a ground under {case.section} only if it is more than {points} points. This is not."
        )
    named = "\n".join(forms.GROUNDS[ground] for ground in grounds)
    opening = (
        f"We dispute your {case.subject} of {case.report.percent}%. Please tell us whether you stand by it, or what "
        "figure you would agree to. If we cannot agree, we may audit it."
    )
    return MoveResult(
        f"Grounds:\n{named}", letter(act, "Notice of dispute", opening, facts=(("Grounds", named),))
    )


def _answer(act: MoveContext) -> MoveResult:
    act.case.offered_percent = percent = act.data.get("percent")
    return MoveResult(
        "The carrier stands by its report." if percent is None else f"The carrier would agree to {percent}%."
    )


def _agree(act: MoveContext) -> MoveResult:
    case, percent, first_day = act.case, act.data["percent"], act.data["first_day"]
    if first_day < (earliest := quarter_start(act.today)):
        raise Refusal(
            f"Under {case.section} an agreed factor reaches back no further than {format_date(earliest)}."
        )
    # The contested report may itself still be waiting, and must not end what was agreed in its place.
    assert case.report
    yields_after = max(act.today, first_day, history_of(case.account).effective_date(case.report.facts))
    rule(case, percent, "Agreed", first_day=first_day, yields_after=yields_after)
    agreed = f"The {case.subject} is agreed at {percent}% from {format_date(first_day)}, until the next report takes effect."
    return MoveResult(agreed, letter(act, "Agreed factor", agreed))


def _start_audit(act: MoveContext) -> MoveResult:
    notice = (
        f"Our dispute over your {act.case.subject} is unresolved, so we will audit it. Please give us the records "
        "behind it. You may ask for an independent auditor, and would then pay for the audit. Without adequate "
        "records, we will bill the contested periods on your last undisputed PVUC."
    )
    return MoveResult(letter=letter(act, "Audit notice", notice))


def _ask_independent(act: MoveContext) -> MoveResult:
    act.case.independent = act.case.at_carriers_request = True
    return MoveResult("The carrier will pay for the audit.")


def _find_inadequate(act: MoveContext) -> MoveResult:
    case = act.case
    percent, first_day = _last_undisputed(case), _first_contested_day(case)
    if case.standing is None:
        case.standing = rule(case, percent, "Last undisputed figure, pending an audit", first_day=first_day)
    figure = (
        "as if no PVUC had been reported" if percent is None else f"on the last undisputed PVUC of {percent}%"
    )
    billed = f"Until the audit is complete, calls from {format_date(first_day)} are billed {figure}."
    return MoveResult(
        billed,
        letter(
            act, "Interim factor", f"We do not have adequate records to audit your {case.subject}. {billed}"
        ),
    )


def _apply_result(act: MoveContext) -> MoveResult:
    case, ended = act.case, act.case.audit_ended
    assert case.report
    assert ended
    case.report_stood = (case.found_percent or 0) >= case.report.percent
    first_day = pvuc_result_first_day(
        ended, next_period_starts=period_containing(case.account, ended).bill_date + ONE_DAY
    )
    shared.end_standing(case, ended)
    result = rule(
        case,
        case.found_percent,
        "Audit result",
        first_day=min(first_day, _first_contested_day(case)) if case.report_stood else first_day,
        last_day=result_last_day(ended, case.account.company.rules.audit_result_quarters),
        holds_reports_from=ended,
    )
    why = (
        "The carrier asked for an independent auditor, and so pays for the audit."
        if case.independent
        else "The company bears the audit's cost."
    )
    return shared.conclude_audit(act, result, carrier_pays=case.independent, why=why)


def _close(act: MoveContext) -> MoveResult:
    case = act.case
    case.report_stood = True
    if case.standing:
        shared.end_standing(case, case.standing.first_day - ONE_DAY)
    return MoveResult("The carrier's report stands.")


# Each row: name, label, how the timeline puts it, who may make it, from which stages, to which, form, effect.
# fmt: off
LADDER = (
    Move("request_verification", "Request verification", "Verification requested",
         STAFF, (Stage.NEW, Stage.REVIEWING), Stage.REQUESTED, forms.MoveForm, _request, days="verification_days",
         guards=[guards.has_report,
                 guards.yearly_limit("request_verification", "verifications_per_year", "verification request")]),
    Move("give_records", "Give your method and records", "Method and records given",
         CARRIER, (Stage.REQUESTED,), Stage.REVIEWING, forms.RecordsForm),
    Move("dispute", "Dispute the PVUC", "PVUC disputed",
         STAFF, (Stage.NEW, Stage.REQUESTED, Stage.REVIEWING), Stage.DISPUTED, forms.DisputeForm, _dispute,
         days="verification_days", guards=[guards.has_report, guards.no_audit_result_stands]),
    Move("answer", "Answer the dispute", "Dispute answered",
         CARRIER, (Stage.DISPUTED, Stage.ANSWERED), Stage.ANSWERED, forms.AnswerForm, _answer),
    Move("agree", "Record an agreed figure", "Figure agreed",
         STAFF, (Stage.REVIEWING, Stage.DISPUTED, Stage.ANSWERED), Stage.CLOSED, forms.AgreementForm, _agree,
         is_outcome=True),
    Move("start_audit", "Start an audit", "Audit started",
         STAFF, (Stage.DISPUTED, Stage.ANSWERED), Stage.AUDIT_NOTICED, forms.MoveForm, _start_audit,
         days="audit_days", guards=[guards.yearly_limit("start_audit", "audits_per_year", "audit")]),
    shared.GIVE_AUDIT_RECORDS,
    Move("ask_independent", "Ask for an independent auditor, at your cost", "Independent auditor asked for",
         CARRIER, (Stage.AUDIT_NOTICED, Stage.INADEQUATE, Stage.AUDITING), None, forms.AskAuditForm, _ask_independent,
         guards=[guards.independent_audit_is_new]),
    shared.INVITE_AUDITOR,
    Move("own_finding", "Record the finding", "Finding recorded",
         STAFF, (Stage.INADEQUATE, Stage.AUDITING), Stage.FOUND, forms.FindingForm, shared.record_finding,
         guards=[guards.is_not_independent]),
    shared.AUDITORS_FINDING,
    Move("find_inadequate", "Find the records inadequate", "Records found inadequate",
         STAFF, (Stage.AUDIT_NOTICED, Stage.AUDITING), Stage.INADEQUATE, forms.MoveForm, _find_inadequate,
         guards=[guards.time_has_run_out], is_outcome=True),
    Move("apply_result", "Apply the audit's result", "Audit result applied",
         STAFF, (Stage.FOUND,), Stage.CLOSED, forms.MoveForm, _apply_result, is_outcome=True),
    shared.SET_RECEIPT,
    Move("close", "Accept the report and close", "Case closed",
         STAFF, shared.OPEN_STAGES, Stage.CLOSED, forms.MoveForm, _close, is_outcome=True),
)
# fmt: on
