"""Lists a call file's failure for the staff who may see the file."""

from correspondence.failures import report_failure
from tariffs.models import Company
from usage.models import Import, Switch


def company_of(switch: Switch | None) -> Company | None:
    return Company.objects.filter(ocn=switch.activity_scope).first() if switch else None


def report_file(kind: str, source: Import, cause: str, *, is_announced: bool = False) -> bool:
    company = source.confined_to or company_of(source.switch)
    return report_failure(
        kind, source.pk, subject=source.name, cause=cause, company=company, is_announced=is_announced
    )
