"""A person's approval of the drafts that wait for one."""

from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from billing.bills.checks import warnings_about
from billing.bills.drafts import Draft, draft_bill
from billing.bills.issue import BillingResult, issue, issue_due_bills
from billing.bills.unbilled import refresh_unbilled
from billing.models import PendingBill
from billing.rating.transport import MissingSetup
from billing.schedule import period_due
from common.activity import record
from common.dates import ONE_DAY
from common.digests import digest_of
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.numbers import format_count
from customers.access import staff_addresses
from customers.models import Account, Role
from tariffs.models import Company


def awaiting_approval() -> QuerySet[PendingBill]:
    return PendingBill.objects.exclude(total_cents=None).select_related("account__company__rules")


def current_draft(holdup: PendingBill) -> Draft:
    """No draft is stored, so calls and rates that came after the overnight job are on it. Raises MissingSetup."""
    period = period_due(holdup.account, holdup.through)
    if period is None:
        raise MissingSetup(f"No bill is due on {holdup.account} any longer.")
    return draft_bill(holdup.account, period, delayed_to=holdup.through + ONE_DAY, through=holdup.through)


def draft_digest(draft: Draft, warnings: list[str]) -> str:
    lines = [(line.label, str(line.quantity), line.amount_cents) for line in draft.lines]
    return digest_of((draft.bill.bill_date, lines, warnings))


def approve_draft(account: Account, *, seal: str | None = None) -> BillingResult:
    """Issues the draft, then makes the next if one is due.

    `seal` is the `draft_digest` of the draft that the approver read. A draft that has changed since is refused.
    """
    with transaction.atomic():
        lock_row(account)
        pending = PendingBill.objects.filter(account=account).first()
        if pending is None:
            raise Refusal(f"No draft waits on {account}.")
        draft = current_draft(pending)
        warnings = warnings_about(draft)
        if seal is not None and seal != draft_digest(draft, warnings):
            raise Refusal("The draft has changed since you opened it. Review it again.")
        bill = issue(draft)
        record("Approved a draft", bill, " ".join(warnings))
    result = issue_due_bills(account, through=pending.through, after_delay=True)
    result.bills.insert(0, bill)
    refresh_unbilled(account, through=pending.through)
    return result


def remind_approvers(company: Company, *, today: date) -> None:
    count = awaiting_approval().filter(account__company=company).count()
    if count:
        queue_mail(
            key=f"drafts:{company.pk}:{today}",
            to=staff_addresses(company, Role.APPROVER),
            subject=f"{format_count(count, 'bill')} of {company.name} to approve",
            body="A bill that waits more than seven days is due a month from the day that it is issued.",
            link="/bills/drafts/",
        )
