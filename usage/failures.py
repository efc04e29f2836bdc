"""Lists a call file's failure for the staff who may see the file."""

from common.tables.containers import DAMAGED_ARCHIVE
from correspondence.failures import report_failure
from tariffs.models import Company
from usage.models import Import, Switch
from usage.shared_switches import ocns_on

WHO_SEES_WHY = "Someone with a role at every company on its switch can see why."


def company_of(switch: Switch | None) -> Company | None:
    return Company.objects.filter(ocn=switch.activity_scope).first() if switch else None


def may_quote_a_row(explanation: str) -> bool:
    return DAMAGED_ARCHIVE not in explanation


def refusal_for_staff(source: Import, explanation: str) -> str:
    """For the list, the email and the log, which the switch's company reads even if the rows are another's."""
    is_shared = source.switch and not source.confined_to and len(ocns_on(source.switch)) > 1
    if is_shared and may_quote_a_row(explanation):
        return f"{source.name} was refused. {WHO_SEES_WHY}"
    return explanation


def report_file(kind: str, source: Import, cause: str, *, is_announced: bool = False) -> bool:
    company = source.confined_to or company_of(source.switch)
    return report_failure(
        kind, source.pk, subject=source.name, cause=cause, company=company, is_announced=is_announced
    )
