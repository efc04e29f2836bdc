"""What every letter in a case is made of.

A first paragraph gives what is wanted, by when and the dollars, since the carrier's email opens with it.
The case's number is left to the letter's heading: a new case has none yet while its letter is a draft.
"""

from collections.abc import Sequence

from audits.contested import first_contested_day
from audits.models import Case
from audits.workflows.moves import MoveContext
from billing.bills.what_if import RulingPreview
from common.dates import ONE_DAY, format_date, quarter_start
from common.money import dollars
from correspondence.composition import commission_recourse
from correspondence.letters import Letter

Fact = tuple[str, str]


def letter(
    act: MoveContext,
    title: str,
    *paragraphs: str,
    facts: Sequence[Fact] = (),
    if_silent: str = "",
    recourse: str = "",
    remarks_label: str = "",
) -> Letter:
    case = act.case
    body = list(paragraphs)
    if remarks := act.data.get("text"):
        body.append(f"{remarks_label} {remarks}".strip())
    return Letter(
        title=title,
        paragraphs=body,
        section=case.section,
        facts=[(f"Reported {case.subject}", _reported(case)), *facts],
        deadline=case.deadline,
        if_silent=if_silent,
        recourse=f"{recourse} {commission_recourse(case.account.company)}".strip(),
    )


def _reported(case: Case) -> str:
    report = case.report
    if report is None:
        return "None"
    text = f"{report.percent}%, received {format_date(report.received)}"
    if report.filing:
        text += f" in filing {report.filing.number}"
    if report.excluded_as:
        text += f" ({report.excluded_as.lower()})"
    return text


def your_factor(case: Case, *, figure: bool = True) -> str:
    percent = f" of {case.report.percent}%" if figure and case.report else ""
    return f"your {case.subject}{percent} on account {case.account}"


def at_stake(case: Case) -> str:
    """A sentence to follow another, or nothing."""
    if not case.stake_cents:
        return ""
    return f" We estimate that {dollars(case.stake_cents)} on each monthly bill depends on this figure."


def time_to_respond(case: Case) -> str:
    assert case.deadline
    assert case.noticed
    return f"within {(case.deadline - case.noticed).days} days, by {format_date(case.deadline)}"


def contested_periods(case: Case) -> Fact:
    return "Periods in question", f"Usage from {format_date(first_contested_day(case))} onward"


def records_period(case: Case) -> Fact:
    """A filing is made from the quarter before it."""
    assert case.report
    first_day = quarter_start(case.report.received, -1)
    last_day = quarter_start(case.report.received) - ONE_DAY
    period = f"{format_date(first_day)} through {format_date(last_day)}"
    return "Period of the records", f"{period}, and any other that you used"


def rebilling(rebilled: RulingPreview | None) -> str:
    if rebilled is None:
        return "Anything already billed for those days will be corrected on a later bill, which will show the amount."
    if not rebilled.effects:
        return "No bill already issued changes as a result."
    if rebilled.cents < 0:
        return (
            f"As a result, your next bill will credit you {dollars(-rebilled.cents)} for days already billed."
        )
    return f"As a result, your next bill will charge you a further {dollars(rebilled.cents)} for days already billed."


def rebilling_facts(rebilled: RulingPreview | None) -> list[Fact]:
    if rebilled is None:
        return []
    facts = [("Amount to be rebilled", format_rebilled(rebilled.cents))]
    lines = []
    for effect in rebilled.effects:
        bill = effect.bill
        lines.append(f"{bill.number} of {format_date(bill.bill_date)}: {format_rebilled(effect.cents)}")
    if lines:
        facts.append(("Bills corrected", "\n".join(lines)))
    return facts


def format_rebilled(cents: int) -> str:
    return f"{dollars(-cents)} credit" if cents < 0 else dollars(cents)
