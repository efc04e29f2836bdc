"""A PIU case (Union 2.3.10(B)): the table of its moves, after what each does."""

from dataclasses import replace
from datetime import date

from audits.dates import result_last_day
from audits.developed_piu import Method, develop_piu
from audits.models import Stage
from audits.workflows import forms, guards
from audits.workflows import shared_moves as shared
from audits.workflows.moves import Move, MoveContext, MoveResult
from audits.workflows.shared_moves import CARRIER, STAFF, letter, rule
from common.dates import ONE_DAY, add_months, format_date, quarter_start
from common.errors import Refusal


def _request(act: MoveContext) -> MoveResult:
    asked = (
        f"Please give us the data that you used to determine your {act.case.subject}. If you do not, you will be in "
        "violation of the tariff, and we may develop a percentage for you. You can answer in the portal."
    )
    return MoveResult(letter=letter(act, "Data request", asked))


def _develop(act: MoveContext, why: str, until: str, *, first_day: date, **dates: date | None) -> MoveResult:
    case = act.case
    if first_day < act.today:
        raise Refusal(
            f"Under {case.section} a developed PIU goes forward only, so from {format_date(act.today)} or later."
        )
    case.method = act.data.get("method", case.method)
    developed = develop_piu(case.account, case.direction, case.method, today=act.today)
    shared.end_standing(case, first_day - ONE_DAY)
    case.standing = rule(case, developed.percent, "Developed", first_day=first_day, **dates)
    applies = (
        f"A developed {case.subject} of {developed.percent}% applies from {format_date(first_day)} {until}."
    )
    notice = letter(
        act,
        "Developed factor",
        f"{why} {applies}",
        facts=(("Method", Method(case.method).label), ("Working", developed.working)),
    )
    return MoveResult(
        f"{applies}\n{developed.working}",
        replace(notice, deadline=first_day, deadline_label="It takes effect on"),
    )


def _develop_for_stale(act: MoveContext) -> MoveResult:
    first_day, why = act.data["first_day"], "We have no current PIU from you."
    done = _develop(
        act, why, "until your next report takes effect", first_day=first_day, yields_after=first_day
    )
    assert done.letter
    return replace(done, letter=replace(done.letter, section=act.case.account.company.rules.piu_section))


def _develop_for_silence(act: MoveContext) -> MoveResult:
    why = "You did not give the data in time, and so are in violation of the tariff."
    return _develop(act, why, "until you support your own", first_day=act.data["first_day"])


def _develop_for_inadequacy(act: MoveContext) -> MoveResult:
    first_day = act.data["first_day"]
    last_day = add_months(first_day, act.case.account.company.rules.developed_piu_months) - ONE_DAY
    why = "Your data does not support your figure. You may contest this by asking for an independent audit."
    return _develop(act, why, f"through {format_date(last_day)}", first_day=first_day, last_day=last_day)


def _develop_again(act: MoveContext) -> MoveResult:
    standing = act.case.standing
    assert standing
    assert standing.last_day
    why, first_day = (
        "We have worked the figure out again by the same method.",
        max(act.today, standing.first_day),
    )
    return _develop(
        act, why, f"through {format_date(standing.last_day)}", first_day=first_day, last_day=standing.last_day
    )


def _ask_audit(act: MoveContext) -> MoveResult:
    act.case.at_carriers_request = True
    return MoveResult("The carrier will pay for the audit.")


def _start_audit(act: MoveContext) -> MoveResult:
    case, points = act.case, act.case.account.company.rules.overstatement_points
    cost = f"If it finds your figure overstated by {points} points or more, you will repay its cost."
    notice = (
        f"{act.data['name']}, an independent auditor, will audit your {case.subject}. "
        f"Please give the auditor your data "
        f"in the portal, or you will be in violation of the tariff. "
        f"{'You will pay for the audit.' if case.at_carriers_request else cost}"
    )
    return MoveResult(shared.invite_auditor(act).summary, letter(act, "Audit notice", notice))


def _apply_result(act: MoveContext) -> MoveResult:
    case, rules, ended = act.case, act.case.account.company.rules, act.case.audit_ended
    assert ended
    if case.at_carriers_request:
        first_day, carrier_pays, why = (
            ended + ONE_DAY,
            True,
            "The carrier asked for the audit, and so pays for it.",
        )
    else:
        overstated = case.report.percent - (case.found_percent or 0) if case.report else 0
        first_day, carrier_pays = quarter_start(ended, -1), overstated >= rules.overstatement_points
        why = (
            f"The report was overstated by {overstated} points, so the carrier repays the audit."
            if carrier_pays
            else "The company bears the audit's cost."
        )
    shared.end_standing(case, ended)
    last_day = result_last_day(ended, rules.audit_result_quarters)
    result = rule(
        case,
        case.found_percent,
        "Audit result",
        first_day=first_day,
        last_day=last_day,
        holds_reports_from=ended,
    )
    return shared.conclude_audit(act, result, carrier_pays=carrier_pays, why=why)


def _close(act: MoveContext) -> MoveResult:
    shared.end_standing(act.case, act.today - ONE_DAY)
    return MoveResult("The carrier's own report applies from today.")


_CONTESTED = (Stage.REVIEWING, Stage.IN_VIOLATION, Stage.DEVELOPED)

# Each row: name, label, how the timeline puts it, who may make it, from which stages, to which, form, effect.
# fmt: off
LADDER = (
    Move("request_data", "Request the data", "Data requested",
         STAFF, (Stage.NEW,), Stage.REQUESTED, forms.MoveForm, _request, days="data_request_days",
         guards=[guards.has_report, guards.no_audit_result_stands,
                 guards.yearly_limit("request_data", "data_requests_per_year", "data request", while_complying=True)]),
    Move("develop_for_stale", "Develop a PIU", "PIU developed",
         STAFF, (Stage.NEW,), Stage.CLOSED, forms.DevelopForm, _develop_for_stale,
         guards=[guards.piu_is_stale, guards.no_audit_result_stands], is_outcome=True),
    Move("give_data", "Give your data", "Data given",
         CARRIER, (Stage.REQUESTED, Stage.IN_VIOLATION), Stage.REVIEWING, forms.RecordsForm),
    Move("develop_for_silence", "Impose a developed PIU, for want of data", "Developed PIU imposed",
         STAFF, (Stage.REQUESTED, Stage.AUDIT_NOTICED), Stage.IN_VIOLATION, forms.DevelopForm, _develop_for_silence,
         guards=[guards.time_has_run_out], is_outcome=True),
    Move("develop_for_inadequacy", "Find the data inadequate, and develop a PIU", "Data found inadequate",
         STAFF, (Stage.REVIEWING,), Stage.DEVELOPED, forms.DevelopForm, _develop_for_inadequacy, is_outcome=True),
    Move("develop_again", "Work the figure out again", "PIU worked out again",
         STAFF, (Stage.DEVELOPED,), None, forms.MoveForm, _develop_again,
         guards=[guards.method_still_stands], is_outcome=True),
    Move("ask_audit", "Ask for an audit, at your cost", "Audit asked for",
         CARRIER, _CONTESTED, Stage.AUDIT_ASKED, forms.AskAuditForm, _ask_audit),
    Move("agree_auditor", "Agree on the auditor", "Audit started",
         STAFF, (Stage.AUDIT_ASKED,), Stage.AUDIT_NOTICED, forms.AuditorForm, _start_audit, days="data_request_days"),
    Move("start_audit", "Start an independent audit", "Audit started",
         STAFF, (Stage.REQUESTED, *_CONTESTED), Stage.AUDIT_NOTICED, forms.AuditorForm, _start_audit,
         days="data_request_days", guards=[guards.time_has_run_out]),
    shared.GIVE_AUDIT_RECORDS,
    shared.AUDITORS_FINDING,
    shared.INVITE_AUDITOR,
    Move("apply_result", "Apply the audit's result", "Audit result applied",
         STAFF, (Stage.FOUND,), Stage.CLOSED, forms.MoveForm, _apply_result, is_outcome=True),
    shared.SET_RECEIPT,
    Move("close", "Accept the report and close", "Case closed",
         STAFF, shared.OPEN_STAGES, Stage.CLOSED, forms.MoveForm, _close, is_outcome=True),
)
# fmt: on
