"""Where a filed figure stands, for the list of filings and the API."""

from datetime import date
from enum import StrEnum

from factors.history import FactorHistory, key_of
from factors.models import Report


class FactorStatus(StrEnum):
    IN_FORCE = "in_force"
    WAITING = "waiting"
    OVERRIDDEN = "overridden"
    REPLACED = "replaced"
    WITHDRAWN = "withdrawn"
    VOID = "void"


def factor_status(report: Report, history: FactorHistory, today: date) -> FactorStatus:
    if report.voided_date:
        return FactorStatus.VOID
    if report.waits_for_order:
        return FactorStatus.WAITING
    if report.excluded_as:
        return FactorStatus.WITHDRAWN
    effective = history.effective_date(report.facts)
    if history.replaced_date(report.facts) <= max(today, effective):
        return FactorStatus.REPLACED
    if effective > today:
        return FactorStatus.WAITING
    if key_of(report.factor, report.direction) in history.ruled_on(today):
        return FactorStatus.OVERRIDDEN
    return FactorStatus.IN_FORCE
