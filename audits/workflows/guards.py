"""The rules that can refuse a move. Each says which rule it is, and when the move will be allowed."""

from collections import Counter
from datetime import date

from audits.flags import stale_from
from audits.models import Case, MadeMove, Stage
from audits.workflows.moves import Guard
from common.dates import ONE_DAY, format_date, next_allowed
from factors.lookups import history_of


def yearly_limit(move: str, setting: str, what: str, *, while_complying: bool = False) -> Guard:
    def guard(case: Case, today: date) -> str:
        limit = getattr(case.account.company.rules, setting)
        made = MadeMove.objects.filter(name=move, case__account=case.account, case__factor=case.factor)
        if while_complying:
            made = made.exclude(case__ever_missed=True).exclude(
                case__stage=Stage.REQUESTED, case__deadline__lt=today
            )
        # A case covers one direction, so asking about several on one day is one request.
        by_day: Counter[date] = Counter()
        per_direction = Counter(made.values_list("day", "case__direction"))
        for (day, _), count in per_direction.items():
            by_day[day] = max(by_day[day], count)
        if per_direction[today, case.direction] < by_day[today]:
            return ""
        if (allowed := next_allowed(by_day.elements(), limit=limit, today=today)) is None:
            return ""
        when = "" if allowed == date.max else f" The next is allowed on {format_date(allowed)}."
        return f"{case.section} allows at most {limit} {what}{'s' * (limit != 1)} in any twelve months.{when}"

    return guard


def time_has_run_out(case: Case, today: date) -> str:
    if case.deadline is None or case.is_overdue(today):
        return ""
    return (
        f"{case.section} gives the carrier through {format_date(case.deadline)} to answer. "
        f"This is allowed from {format_date(case.deadline + ONE_DAY)} if it has not."
    )


def has_report(case: Case, today: date) -> str:
    return (
        ""
        if case.report
        else f"{case.section} is about a figure that the carrier gave. This is allowed once it reports one."
    )


def no_audit_result_stands(case: Case, today: date) -> str:
    if locked := history_of(case.account).locked_through(case.factor, case.direction, today):
        return f"An audit's result stands under {case.section}. This is allowed from {format_date(locked + ONE_DAY)}."
    return ""


def piu_is_stale(case: Case, today: date) -> str:
    fresh_through, rules = (
        stale_from(case.account, history_of(case.account), case.direction),
        case.account.company.rules,
    )
    if today > fresh_through:
        return ""
    return (
        f"{rules.piu_section} lets the company develop a PIU that is more than {rules.stale_piu_months} months old. "
        f"This is allowed from {format_date(fresh_through + ONE_DAY)} if no new one is filed."
    )


def method_still_stands(case: Case, today: date) -> str:
    last_day = case.standing and case.standing.last_day
    return (
        f"The method stood through {format_date(last_day)} under {case.section}. Close the case."
        if last_day and last_day < today
        else ""
    )


def is_independent(case: Case, today: date) -> str:
    return (
        ""
        if case.independent
        else f"The company audits, unless the carrier asks otherwise under {case.section}."
    )


def is_not_independent(case: Case, today: date) -> str:
    return (
        f"The carrier has asked for an independent auditor under {case.section}." if case.independent else ""
    )


def independent_audit_is_new(case: Case, today: date) -> str:
    return "An independent auditor has already been asked for." if case.independent else ""
