"""The filing that a case contests: when it applies, and what came before it."""

from datetime import date

from audits.models import Case
from billing.schedule import period_containing
from factors.history import ReportFacts
from factors.lookups import history_of


def first_contested_day(case: Case) -> date:
    """A report applies to the whole of the period in which it takes effect."""
    assert case.report
    effective = history_of(case.account).effective_date(case.report.facts)
    return period_containing(case.account, effective).first_day


def previous_report(case: Case) -> ReportFacts | None:
    if case.report is None:
        return None
    return history_of(case.account).previous(case.report.facts)


def last_undisputed_percent(case: Case) -> int | None:
    assert case.report
    disputes = case.account.cases.filter(moves__name="dispute", report_stood=False)
    disputed_ids = set(disputes.values_list("report", flat=True))
    history = history_of(case.account)
    report = history.previous(case.report.facts)
    while report and report.id in disputed_ids:
        report = history.previous(report)
    return report.percent if report else None
