"""The demo's closed months, and the made-up general ledger codes that they keep."""

from datetime import date

from billing.models import LedgerCode
from billing.reports.closing import close_month
from common.activity import acting_as
from common.models import Activity
from tariffs.models import Company


def close_months(month: date, *, today: date) -> None:
    with acting_as("demo approver", Activity.Source.PAGE):
        for company in Company.objects.filter(accounts__bills__isnull=False).distinct():
            for number, purpose in enumerate(LedgerCode.Purpose, start=1):
                company.ledger_codes.create(purpose=purpose, code=f"DEMO-{number}00")
            close_month(company, month, today=today)
