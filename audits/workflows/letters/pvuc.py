"""The letters of a PVUC case, up to its audit's result."""

from dataclasses import replace
from datetime import date

from audits.contested import first_contested_day, last_undisputed_percent, previous_report
from audits.models import Case
from audits.workflows.letters import parts
from audits.workflows.letters.parts import Fact, at_stake, letter, time_to_respond, your_factor
from audits.workflows.moves import MoveContext
from billing.bills.what_if import RulingPreview
from common.dates import format_date
from common.numbers import format_count
from correspondence.letters import Letter

_MEANING = (
    "Your customer percent VoIP usage (PVUC) is the percentage of your intrastate access minutes that are in "
    "Internet protocol (IP) format at your end."
)
_GROUNDS = {
    "records": "The records that you provided",
    "market": "Market data, such as FCC Form 477",
    "change": "The change from your previous filing",
}
_RECORDS_WANTED = (
    "Records required",
    "1. An overview of the process used to determine the PVUC\n"
    "2. The call detail records\n"
    "3. The method for determining which calls are in IP format\n"
    "4. The work papers and any other information used",
)


def verification_request(act: MoveContext) -> Letter:
    case = act.case
    limit = format_count(case.rules_on(act.today).verifications_per_year, "such request")
    return letter(
        act,
        "Verification request",
        f"Under {case.section}, we request the records listed below in order to verify {your_factor(case)}. "
        f"You must supply them {time_to_respond(case)}.{at_stake(case)}",
        f"{_MEANING} The tariff requires you to retain the records behind it, and allows us {limit} in any year. "
        "Submit them on the case's page in the portal. This request does not itself change your bills.",
        facts=[_previous(case), parts.contested_periods(case), parts.records_period(case), _RECORDS_WANTED],
        if_silent="If we do not receive the records in time, we may dispute the PVUC on the other information "
        "available to us, and audit it if the dispute is not resolved.",
        recourse="If you received this notice after its date, or believe that the request exceeds what the tariff "
        "allows, tell us in writing on the case's page.",
    )


def notice_of_dispute(act: MoveContext) -> Letter:
    case = act.case
    grounds = "\n".join(_GROUNDS[ground] for ground in act.data["grounds"])
    assert case.deadline
    notice = letter(
        act,
        "Notice of dispute",
        f"This is written notice under {case.section} that we dispute {your_factor(case)}, on the grounds "
        f"listed below. Please tell us by {format_date(case.deadline)} whether you stand by that figure, or what "
        f"figure you would agree to.{at_stake(case)}",
        f"{_MEANING} If we agree on a revised figure, we may apply it from the first day of the quarter in which "
        "we agree. This notice does not itself change your bills.",
        facts=[_previous(case), parts.contested_periods(case), ("Grounds", grounds)],
        if_silent="The tariff sets no time to answer, so the date above is a request. While the dispute is "
        "unresolved, whether or not you answer, we may audit the PVUC.",
        recourse="You may answer with any records that support your figure. If we audit it, you may request an "
        "independent auditor at your expense.",
    )
    return replace(notice, deadline_label="Please answer by")


def agreed_factor(act: MoveContext, percent: int, first_day: date, rebilled: RulingPreview | None) -> Letter:
    case = act.case
    applies = f"from {format_date(first_day)} until your next filing takes effect"
    return letter(
        act,
        "Agreed factor",
        f"This confirms our agreement under {case.section} to revise {your_factor(case)} to {percent}%. "
        f"The agreed figure applies to usage {applies}. {parts.rebilling(rebilled)}",
        "The agreement resolves the case, which is now closed.",
        remarks_label="How it was agreed:",
        facts=[("Agreed figure", f"{percent}%, {applies}"), *parts.rebilling_facts(rebilled)],
        if_silent="No response is required. We will bill on the agreed figure as stated.",
        recourse="If this letter does not state our agreement correctly, tell us in writing at once. "
        "You may dispute any correction on the bill that carries it.",
    )


def audit_notice(act: MoveContext) -> Letter:
    case = act.case
    rules = case.rules_on(act.today)
    disputed = case.moves.filter(name="dispute").latest("pk").day
    undisputed = last_undisputed_percent(case)
    return letter(
        act,
        "Audit notice",
        f"Our dispute of {format_date(disputed)} over {your_factor(case)} is unresolved, and we are beginning an "
        f"audit under {case.section}. You must supply the records listed below {time_to_respond(case)}."
        f"{at_stake(case)}",
        "The audited figure will apply from the next billing period or the next quarter, whichever begins first, "
        f"through {format_count(rules.audit_result_quarters, 'quarter')} after the one in which the audit ends. "
        "If the audit supports your figure, the periods in question will be adjusted to the audited figure.",
        facts=[
            _undisputed(undisputed),
            parts.contested_periods(case),
            parts.records_period(case),
            _RECORDS_WANTED,
        ],
        if_silent="If you do not supply adequate records in time, we will bill all of the periods in question "
        f"{_billed_on(undisputed)} until the audit's result takes effect.",
        recourse="You may request on the case's page that an independent auditor conduct the audit, in which "
        "case you will pay its cost.",
    )


def interim_factor(act: MoveContext, percent: int | None, rebilled: RulingPreview | None) -> Letter:
    case = act.case
    return letter(
        act,
        "Interim factor",
        f"We have not received records adequate to audit {your_factor(case)}. Under {case.section}, we will "
        f"therefore bill usage from {format_date(first_contested_day(case))} {_billed_on(percent)} until the "
        f"audit's result takes effect. {parts.rebilling(rebilled)}",
        "The audit remains open. Please submit the records listed below on the case's page in the portal.",
        facts=[
            _undisputed(percent),
            parts.contested_periods(case),
            *parts.rebilling_facts(rebilled),
            _RECORDS_WANTED,
        ],
        if_silent="We will continue to bill in this way, and the audit may be completed on the information at hand.",
        recourse="If the audit supports your figure, the periods in question will be adjusted to the audited "
        "figure. You may dispute any correction on the bill that carries it.",
    )


def _previous(case: Case) -> Fact:
    previous = previous_report(case)
    if previous is None:
        return "Previous figure", "None"
    return "Previous figure", f"{previous.percent}%, received {format_date(previous.received)}"


def _undisputed(percent: int | None) -> Fact:
    return "Last undisputed figure", "None" if percent is None else f"{percent}%"


def _billed_on(undisputed_percent: int | None) -> str:
    if undisputed_percent is None:
        return "as if you had reported no PVUC"
    return f"on your last undisputed PVUC of {undisputed_percent}%"
