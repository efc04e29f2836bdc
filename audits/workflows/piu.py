"""A PIU case (Union 2.3.10(B)): what each move does, and then the workflow that lists them."""

from collections.abc import Callable
from datetime import date

from audits.developed_piu import develop_piu
from audits.models import Stage
from audits.workflows import findings, forms, guards, receipt_date
from audits.workflows import shared_moves as shared
from audits.workflows.letters import piu as letters
from audits.workflows.moves import Move, MoveContext, MoveResult
from audits.workflows.shared_moves import CARRIER, STAFF, impose_override
from common.dates import ONE_DAY, add_months, format_date, quarter_start
from common.errors import Refusal
from correspondence.letters import Letter


def _request(act: MoveContext) -> MoveResult:
    return MoveResult(letter=letters.data_request(act))


def _develop(
    act: MoveContext,
    *,
    write_letter: Callable[[MoveContext, letters.Developed], Letter],
    until: str,
    first_day: date,
    last_day: date | None = None,
    yields_after: date | None = None,
) -> MoveResult:
    """Imposes a developed PIU. `until` says in words how long it applies."""
    case = act.case
    if first_day < act.today:
        raise Refusal(
            f"Under {case.section} a developed PIU goes forward only, so from {format_date(act.today)} or later."
        )
    case.method = act.data.get("method", case.method)
    developed = develop_piu(case.account, case.direction, case.method, today=act.today)
    shared.end_standing(case, first_day - ONE_DAY)
    case.standing = impose_override(
        case,
        developed.percent,
        "Developed",
        recorded=act.today,
        first_day=first_day,
        last_day=last_day,
        yields_after=yields_after,
    )
    applies = (
        f"A developed {case.subject} of {developed.percent}% applies from {format_date(first_day)} {until}."
    )
    notice = write_letter(act, letters.Developed(piu=developed, first_day=first_day, until=until))
    return MoveResult(f"{applies}\n{developed.working}", notice)


def _develop_for_stale(act: MoveContext) -> MoveResult:
    return _develop(
        act,
        write_letter=letters.developed_for_stale,
        until="until your next filing takes effect",
        first_day=act.data["first_day"],
        yields_after=act.today,
    )


def _develop_for_silence(act: MoveContext) -> MoveResult:
    return _develop(
        act,
        write_letter=letters.developed_for_silence,
        until="until you support your own",
        first_day=act.data["first_day"],
    )


def _develop_for_inadequacy(act: MoveContext) -> MoveResult:
    first_day = act.data["first_day"]
    last_day = add_months(first_day, act.case.rules_on(act.today).developed_piu_months) - ONE_DAY
    return _develop(
        act,
        write_letter=letters.developed_for_inadequacy,
        until=f"through {format_date(last_day)}",
        first_day=first_day,
        last_day=last_day,
    )


def _develop_again(act: MoveContext) -> MoveResult:
    standing = act.case.standing
    assert standing
    assert standing.last_day
    return _develop(
        act,
        write_letter=letters.developed_again,
        until=f"through {format_date(standing.last_day)}",
        first_day=max(act.today, standing.first_day),
        last_day=standing.last_day,
    )


def _ask_audit(act: MoveContext) -> MoveResult:
    act.case.at_carriers_request = True
    return MoveResult("The carrier will pay for the audit.")


def _start_audit(act: MoveContext) -> MoveResult:
    invitation = shared.invite_auditor(act)
    return MoveResult(invitation.summary, letters.audit_notice(act))


def _apply_result(act: MoveContext) -> MoveResult:
    case = act.case
    ended = case.audit_ended
    assert ended
    rules = case.rules_on(ended)
    if case.at_carriers_request:
        first_day = ended + ONE_DAY
        carrier_pays = True
        why = "The carrier requested the audit, and so pays for it."
    else:
        first_day = quarter_start(ended, -1)
        overstated = 0
        if case.contested_report:
            overstated = case.contested_report.percent - (case.found_percent or 0)
        carrier_pays = overstated >= rules.overstatement_points
        if carrier_pays:
            why = f"The filed PIU was overstated by {overstated} points, so the carrier repays the audit."
        else:
            why = "The company bears the audit's cost."
    rebilled = shared.rebilled_by_result(act, first_day=first_day)
    result = shared.impose_result(act, first_day=first_day)
    return shared.conclude_audit(act, result, carrier_pays=carrier_pays, why=why, rebilled=rebilled)


def _close(act: MoveContext) -> MoveResult:
    shared.end_standing(act.case, act.today - ONE_DAY)
    return MoveResult("The carrier's own filing applies from today.")


_CONTESTED = (Stage.REVIEWING, Stage.IN_VIOLATION, Stage.DEVELOPED)

WORKFLOW = (
    Move(
        name="request_data",
        label="Request the data",
        past="Data requested",
        by=STAFF,
        sources=(Stage.NEW,),
        target=Stage.REQUESTED,
        form=forms.MoveForm,
        effect=_request,
        sends_letter=True,
        days="data_request_days",
        guards=[
            guards.has_report,
            guards.no_audit_result_stands,
            guards.yearly_limit(
                "request_data", "data_requests_per_year", "data request", while_complying=True
            ),
        ],
    ),
    Move(
        name="develop_for_stale",
        label="Develop a PIU",
        past="PIU developed",
        by=STAFF,
        sources=(Stage.NEW,),
        target=Stage.CLOSED,
        form=forms.DevelopForm,
        effect=_develop_for_stale,
        sends_letter=True,
        guards=[guards.piu_is_stale, guards.no_audit_result_stands],
        is_outcome=True,
    ),
    Move(
        name="give_data",
        label="Submit your data",
        past="Data submitted",
        by=CARRIER,
        sources=(Stage.REQUESTED, Stage.IN_VIOLATION),
        target=Stage.REVIEWING,
        form=forms.RecordsForm,
        is_answer=True,
    ),
    Move(
        name="develop_for_silence",
        label="Impose a developed PIU (no data provided)",
        past="Developed PIU imposed",
        by=STAFF,
        sources=(Stage.REQUESTED, Stage.AUDIT_NOTICED),
        target=Stage.IN_VIOLATION,
        form=forms.DevelopForm,
        effect=_develop_for_silence,
        sends_letter=True,
        guards=[guards.time_has_run_out],
        is_outcome=True,
    ),
    Move(
        name="develop_for_inadequacy",
        label="Find the data inadequate, and develop a PIU",
        past="Data found inadequate",
        by=STAFF,
        sources=(Stage.REVIEWING,),
        target=Stage.DEVELOPED,
        form=forms.DevelopForm,
        effect=_develop_for_inadequacy,
        sends_letter=True,
        is_outcome=True,
    ),
    Move(
        name="develop_again",
        label="Recalculate the PIU",
        past="PIU recalculated",
        by=STAFF,
        sources=(Stage.DEVELOPED,),
        target=None,
        form=forms.MoveForm,
        effect=_develop_again,
        sends_letter=True,
        guards=[guards.method_still_stands],
        is_outcome=True,
    ),
    Move(
        name="ask_audit",
        label="Request an audit, at your cost",
        past="Audit requested",
        by=CARRIER,
        sources=_CONTESTED,
        target=Stage.AUDIT_ASKED,
        form=forms.AskAuditForm,
        effect=_ask_audit,
    ),
    Move(
        name="agree_auditor",
        label="Agree on the auditor",
        past="Audit started",
        by=STAFF,
        sources=(Stage.AUDIT_ASKED,),
        target=Stage.AUDIT_NOTICED,
        form=forms.AuditorForm,
        effect=_start_audit,
        sends_letter=True,
        days="data_request_days",
    ),
    Move(
        name="start_audit",
        label="Start an independent audit",
        past="Audit started",
        by=STAFF,
        sources=(Stage.REQUESTED, *_CONTESTED),
        target=Stage.AUDIT_NOTICED,
        form=forms.AuditorForm,
        effect=_start_audit,
        sends_letter=True,
        days="data_request_days",
        guards=[guards.time_has_run_out],
    ),
    shared.GIVE_AUDIT_RECORDS,
    shared.AUDITORS_FINDING,
    shared.INVITE_AUDITOR,
    shared.REMOVE_AUDITOR,
    findings.AMEND_AUDITORS_FINDING,
    findings.SEND_BACK,
    shared.apply_result_move(_apply_result),
    findings.REOPEN,
    receipt_date.SET_RECEIPT,
    receipt_date.CANCEL_RECEIPT,
    shared.close_move(_close),
)
