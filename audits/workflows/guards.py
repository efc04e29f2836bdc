"""The rules that can refuse a move. Each says which rule it is, and when the move will be allowed."""

from datetime import date

from audits.flags import stale_from
from audits.limits import requests_made
from audits.models import Case
from audits.workflows.moves import Guard
from common.dates import ONE_DAY, format_date, next_allowed
from common.numbers import format_count
from factors.lookups import history_of


def yearly_limit(move: str, setting: str, what: str, *, while_complying: bool = False) -> Guard:
    """`setting` names the limit in the rule set. With `while_complying`, a request that the carrier
    did not answer in time does not count."""

    def guard(case: Case, today: date) -> str:
        limit = getattr(case.rules_on(today), setting)
        requests = requests_made(case, move, today, while_complying=while_complying)
        if requests.can_join(today, case.direction):
            return ""

        allowed_on = next_allowed(requests.days, limit=limit, today=today)
        if allowed_on is None:
            return ""
        refusal = f"{case.section} allows at most {format_count(limit, what)} in any twelve months."
        if allowed_on != date.max:
            refusal += f" The next is allowed on {format_date(allowed_on)}."
        return refusal

    return guard


def time_has_run_out(case: Case, today: date) -> str:
    if case.deadline is None or case.is_overdue(today):
        return ""
    return (
        f"{case.section} gives the carrier through {format_date(case.deadline)} to respond. "
        f"This is allowed from {format_date(case.deadline + ONE_DAY)} if it has not."
    )


def has_report(case: Case, today: date) -> str:
    if case.report:
        return report_stands(case, today)
    return f"{case.section} is about a figure that the carrier filed. This is allowed once it reports one."


def report_stands(case: Case, today: date) -> str:
    if case.report and case.report.excluded_as:
        return f"The filing that this case questions is {case.report.excluded_as.lower()}. Close the case."
    return ""


def no_audit_result_stands(case: Case, today: date) -> str:
    locked_through = history_of(case.account).locked_through(case.factor, case.direction, today)
    if locked_through is None:
        return ""
    return (
        f"An audit result is in force under {case.section}. "
        f"This is allowed from {format_date(locked_through + ONE_DAY)}."
    )


def piu_is_stale(case: Case, today: date) -> str:
    fresh_through = stale_from(case.account, history_of(case.account), case.direction, today)
    if today > fresh_through:
        return ""
    rules = case.rules_on(today)
    return (
        f"{rules.piu_section} lets the company develop a PIU that is more than {rules.stale_piu_months} months old. "
        f"This is allowed from {format_date(fresh_through + ONE_DAY)} if no new one is filed."
    )


def method_still_stands(case: Case, today: date) -> str:
    last_day = case.standing.last_day if case.standing else None
    if last_day and last_day < today:
        return f"The method applied through {format_date(last_day)} under {case.section}. Close the case."
    return ""


def is_independent(case: Case, today: date) -> str:
    if case.independent:
        return ""
    return f"The company audits, unless the carrier asks otherwise under {case.section}."


def auditor_has_access(case: Case, today: date) -> str:
    return "" if case.thread.has_guest else "No auditor has access to this case."


def is_not_independent(case: Case, today: date) -> str:
    if case.independent:
        return f"The carrier has asked for an independent auditor under {case.section}."
    return ""


def independent_audit_is_new(case: Case, today: date) -> str:
    if case.independent:
        return "An independent auditor has already been requested."
    return ""


def finding_is_the_companys(case: Case, today: date) -> str:
    if case.independent:
        return "Only the auditor can amend the auditor's finding. You can send it back."
    return ""


def result_was_applied(case: Case, today: date) -> str:
    if case.has_made("apply_result") and case.found_percent is not None:
        return ""
    return "Only a case that ended with an audit's result can be reopened."


def no_later_result(case: Case, today: date) -> str:
    """Applied again, this case's result would beat the later one."""
    later_cases = case.account.cases.filter(factor=case.factor, direction=case.direction, pk__gt=case.pk)
    for later in later_cases:
        if later.results().exists():
            return (
                f"{later} has audited this factor since. To change the earlier days, add a factor override."
            )
    return ""
