"""The letters that apply an audit's result, and take one back."""

from dataclasses import replace

from audits.models import Case
from audits.workflows.letters import parts
from audits.workflows.letters.parts import letter, your_factor
from audits.workflows.moves import MoveContext
from billing.bills.what_if import RulingPreview
from common.dates import format_date
from common.money import dollars
from correspondence.letters import Letter
from factors.models import Ruling


def audit_result(
    act: MoveContext,
    result: Ruling,
    rebilled: RulingPreview | None,
    *,
    carrier_pays: bool,
    charged_cents: int,
) -> Letter:
    case = act.case
    assert case.audit_ended
    assert result.last_day
    period = f"{format_date(result.first_day)} through {format_date(result.last_day)}"
    auditor = case.account.company.name
    if case.independent and case.thread.guest:
        auditor = f"{case.thread.guest.name}, an independent auditor"
    facts = [
        ("Audited figure", f"{result.percent}%"),
        ("Audited by", auditor),
        ("Period of the result", period),
        *parts.rebilling_facts(rebilled),
    ]
    outcome = parts.rebilling(rebilled)
    who_pays = _who_pays(case, result, carrier_pays=carrier_pays)
    if charged_cents:
        days = case.rules_on(act.today).audit_cost_days
        outcome += f" Your next bill will carry the audit's cost of {dollars(charged_cents)}."
        who_pays += (
            f" That cost is due {days} days after the bill's date, and bears the late charge after that."
        )
        facts.append(("Cost of the audit", dollars(charged_cents)))
    notice = letter(
        act,
        "Audit result",
        f"The audit of {your_factor(case)} ended on {format_date(case.audit_ended)} and found {result.percent}%. "
        f"Under {case.section}, the audited figure applies from {period}. {outcome}",
        "After that period the audited figure will continue to apply until a filing that we receive after "
        f"{format_date(case.audit_ended)} takes effect. {who_pays}",
        facts=facts,
        if_silent="No response is required. We will bill on the audited figure as stated.",
        recourse="The finding and the whole record are on the case's page in the portal. If you believe that the "
        "finding is in error, ask us in writing to reopen the case. You may dispute any correction or cost on "
        "the bill that carries it.",
    )
    return replace(
        notice, deadline=result.last_day, deadline_label="No new filing can take effect until after"
    )


def _who_pays(case: Case, result: Ruling, *, carrier_pays: bool) -> str:
    if not carrier_pays:
        return "We bear the audit's cost."
    report = case.contested_report
    if case.at_carriers_request or report is None or result.percent is None:
        return "You requested an independent audit, and so bear its cost."
    points = report.percent - result.percent
    return f"Your figure was overstated by {points} points, so you must reimburse the audit's cost."


def audit_reopened(act: MoveContext, rebilled: RulingPreview | None, *, credited_cents: int) -> Letter:
    case = act.case
    applied = case.moves.filter(name="apply_result").latest("pk").day
    facts = [("Result withdrawn", f"{case.found_percent}%"), *parts.rebilling_facts(rebilled)]
    outcome = parts.rebilling(rebilled)
    if rebilled and rebilled.effects:
        outcome += " If that result's own correction has not been billed yet, the two cancel each other."
    if credited_cents:
        outcome += f" We have credited the audit's cost of {dollars(credited_cents)}."
        facts.append(("Cost of the audit credited", dollars(credited_cents)))
    return letter(
        act,
        "Audit reopened",
        f"We have reopened the audit of {your_factor(case)}, and withdraw the result of {case.found_percent}% "
        f"that we gave notice of on {format_date(applied)}. {outcome}",
        f"Your usage is billed as it was before that result until we give notice of a new one under {case.section}.",
        facts=facts,
        remarks_label="Reason:",
        if_silent="No response is required. The finding may be amended or made again, and then applied.",
        recourse="You may submit comments and records on the case's page before a new result is applied. "
        "You may dispute any correction on the bill that carries it.",
    )
