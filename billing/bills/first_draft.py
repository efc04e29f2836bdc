"""An account's first draft, for a person who has not waited for the overnight job."""

from datetime import date

from django.db import transaction

from billing.bills.checks import warnings_about
from billing.bills.drafts import Draft, draft_bill
from billing.models import PendingBill
from billing.schedule import next_period, period_due
from common.activity import record
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account


def first_draft(account: Account, *, today: date) -> Draft:
    """As it would be if it were approved today. Its period may not be over. Raises MissingSetup."""
    return draft_bill(account, next_period(account), delayed_to=today, through=today - ONE_DAY)


@transaction.atomic
def put_up_for_approval(account: Account, *, today: date) -> PendingBill:
    """It issues nothing, whatever the company's approval setting."""
    lock_row(account)
    if account.bills.exists():
        raise Refusal(f"The first bill of {account} has been issued already.")
    through = today - ONE_DAY
    if period_due(account, through) is None:
        bill_date = format_date(next_period(account).bill_date)
        raise Refusal(f"The first bill of {account} is dated {bill_date}, and that day is not over.")
    draft = first_draft(account, today=today)
    warnings = warnings_about(draft)
    pending, is_new = PendingBill.objects.update_or_create(
        account=account,
        defaults={
            "bill_date": draft.bill.bill_date,
            "through": through,
            "gaps": [],
            "warnings": warnings,
            "total_cents": draft.bill.total_cents,
        },
    )
    if is_new:
        record("Put a draft up for approval", pending, " ".join(warnings))
    return pending
