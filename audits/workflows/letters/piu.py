"""The letters of a PIU case, up to its audit's result."""

from dataclasses import dataclass, replace
from datetime import date

from audits.developed_piu import MONTHS_MEASURED, DevelopedPiu, Method, measured_piu
from audits.workflows.letters import parts
from audits.workflows.letters.parts import Fact, at_stake, letter, time_to_respond, your_factor
from audits.workflows.moves import MoveContext
from common.dates import format_date
from common.numbers import format_count
from correspondence.letters import Letter

_DATA_WANTED = (
    "Data required",
    "1. The call detail or traffic study used to determine the PIU\n"
    "2. Its interstate and intrastate minutes\n"
    "3. The method and work papers by which the percentage was calculated",
)
_METHODS = {
    Method.MEASURED: "Your own measured minutes",
    Method.AVERAGE: "The minute-weighted average of all other carriers",
}
_MAY_DEVELOP = (
    "you will be in violation of the tariff. We may then develop a PIU from your actual usage or from the "
    "weighted average of all other customers' usage, and apply it prospectively until you substantiate your own."
)
_MAY_ASK_AUDIT = (
    "If we cannot resolve the matter informally, you may contest a developed PIU by requesting an audit by a "
    "mutually agreed independent auditor, at your expense."
)


@dataclass(frozen=True)
class Developed:
    piu: DevelopedPiu
    first_day: date
    # How long it applies, in words.
    until: str


def data_request(act: MoveContext) -> Letter:
    case = act.case
    return letter(
        act,
        "Data request",
        f"Under {case.section}, we request the data that you used to determine {your_factor(case)}. "
        f"You must supply it {time_to_respond(case)}.{at_stake(case)}",
        "Your percent interstate usage (PIU) determines how we bill usage where call detail does not show "
        "a call's jurisdiction. Submit the data on the case's page in the portal. If it does not adequately "
        "support your figure, we may develop a PIU for future usage.",
        facts=[*_measured(act), parts.contested_periods(case), parts.records_period(case), _DATA_WANTED],
        if_silent=f"If we do not receive the data in time, {_MAY_DEVELOP}",
        recourse="Your time runs from your receipt of this notice, so tell us if you received it after its date. "
        f"{_MAY_ASK_AUDIT}",
    )


def developed_for_stale(act: MoveContext, developed: Developed) -> Letter:
    rules = act.case.rules_on(act.today)
    why = "You have not reported a PIU for this direction."
    if act.case.report:
        why = f"You have not updated your PIU in more than {format_count(rules.stale_piu_months, 'month')}."
    # A stale PIU falls under the filing rules, not the case rules.
    return _developed_factor(
        act,
        developed,
        why=why,
        section=rules.piu_section,
        recourse="You may replace the developed figure by filing a current PIU in the portal.",
    )


def developed_for_silence(act: MoveContext, developed: Developed) -> Letter:
    deadline = act.case.open_deadline
    assert deadline
    return _developed_factor(
        act,
        developed,
        why=f"Our notice of {format_date(deadline.posted_date)} required your data by "
        f"{format_date(deadline.due_date)}. It has not been received, and you are in violation of the tariff.",
        section=act.case.section,
        recourse=f"You may still submit data that substantiates your figure. {_MAY_ASK_AUDIT}",
    )


def developed_for_inadequacy(act: MoveContext, developed: Developed) -> Letter:
    return _developed_factor(
        act,
        developed,
        why="We have reviewed the data that you submitted, and find that it does not adequately support your figure.",
        section=act.case.section,
        recourse=_MAY_ASK_AUDIT,
    )


def developed_again(act: MoveContext, developed: Developed) -> Letter:
    return _developed_factor(
        act,
        developed,
        why="The method that we designated earlier in this case remains in effect, and we have applied it to "
        "more recent usage.",
        section=act.case.section,
        recourse=_MAY_ASK_AUDIT,
    )


def _developed_factor(
    act: MoveContext, developed: Developed, *, why: str, section: str, recourse: str
) -> Letter:
    case = act.case
    percent = developed.piu.percent
    applies = f"from {format_date(developed.first_day)} {developed.until}"
    notice = letter(
        act,
        "Developed factor",
        f"Under {section}, we have developed a figure of {percent}% to serve as {your_factor(case, figure=False)}. "
        f"It applies to usage {applies}.{at_stake(case)}",
        f"{why} The developed figure applies prospectively only, and not to any earlier usage.",
        facts=[
            ("Developed figure", f"{percent}%, {applies}"),
            ("Method", _METHODS[Method(case.method)]),
            ("Calculation", developed.piu.working),
        ],
        if_silent="We will bill on the developed figure as stated.",
        recourse=recourse,
    )
    return replace(notice, section=section, deadline=developed.first_day, deadline_label="It takes effect on")


def audit_notice(act: MoveContext) -> Letter:
    case = act.case
    rules = case.rules_on(act.today)
    quarters = format_count(rules.audit_result_quarters, "quarter")
    if case.at_carriers_request:
        terms = (
            "You requested this audit, and will bear its cost whatever it finds. The audited figure will apply "
            f"prospectively only, through {quarters} after the one in which the audit ends."
        )
    else:
        terms = (
            "We have requested this audit. The audited figure will apply to the quarter in which the audit ends, "
            f"the quarter before it and the {quarters} after it. If it finds your figure overstated by "
            f"{rules.overstatement_points} percentage points or more, you must reimburse its cost."
        )
    facts = [("Independent auditor", f"{act.data['name']}, {act.data['email']}"), *_measured(act)]
    if case.report:
        facts += [parts.contested_periods(case), parts.records_period(case)]
    return letter(
        act,
        "Audit notice",
        f"Under {case.section}, {act.data['name']}, an independent auditor, will audit {your_factor(case)}. "
        f"You must supply the data listed below to the auditor {time_to_respond(case)}.{at_stake(case)}",
        f"{terms} Submit the data on the case's page in the portal.",
        facts=[*facts, _DATA_WANTED],
        if_silent=f"If the auditor does not receive the data in time, {_MAY_DEVELOP}",
        recourse="The audit's result will be furnished to both of us. If you object to the auditor, or received "
        "this notice after its date, tell us in writing on the case's page.",
    )


def _measured(act: MoveContext) -> list[Fact]:
    measured = measured_piu(act.case.account, act.case.direction, today=act.today)
    if measured is None:
        return []
    return [("Measured from our call detail", f"{measured.percent}%, over the last {MONTHS_MEASURED} months")]
