"""Issues the bills that are due."""

from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter

from django.db import transaction

from billing.bills.checks import warnings_about
from billing.bills.drafts import Draft, draft_bill
from billing.bills.expired import report_expired_corrections
from billing.documents.delivery import deliver_bill
from billing.ledger.closing_deposit import return_deposit_at_closing
from billing.ledger.posting import post
from billing.models import Bill, BillLine, PendingBill, Posting, Rating, Unbilled
from billing.periods import Period
from billing.rating.transport import MissingSetup
from billing.schedule import is_after_closing, period_due
from common.activity import record
from common.dates import ONE_DAY
from common.locks import lock_row
from common.money import dollars
from customers.models import Account
from tariffs.models import Company


@dataclass
class BillingResult:
    bills: list[Bill] = field(default_factory=list)
    holdup: PendingBill | None = None
    # By bill number, for the bills that went out in spite of them.
    warnings: dict[str, list[str]] = field(default_factory=dict)
    # What the back-billing limit has newly left unbilled, in words.
    expired: list[str] = field(default_factory=list)

    def report(self) -> list[str]:
        lines = []
        for bill in self.bills:
            lines.append(f"Issued {bill.number}, dated {bill.bill_date}, for {dollars(bill.total_cents)}.")
            lines += [f"  Warning: {warning}" for warning in self.warnings.get(bill.number, ())]
        lines += [f"  Warning: {message}" for message in self.expired]
        pending = self.holdup
        if pending:
            state = "is held" if pending.gaps else "waits for approval"
            lines.append(f"{pending.account}: the bill of {pending.bill_date} {state}.")
            lines += [f"  {cause}" for cause in pending.gaps or pending.warnings]
        return lines


@dataclass(frozen=True)
class _Issued:
    bill: Bill
    warnings: list[str]
    was_delayed: bool


def issue_due_bills(account: Account, *, through: date, after_delay: bool = False) -> BillingResult:
    """Issues each bill dated up to `through`, in order, and stops at the first that cannot be issued.

    `after_delay` says that a delayed bill has just been issued, which these waited behind.
    """
    result = BillingResult()
    outcome = _issue_next(account, through, after_delay)
    while isinstance(outcome, _Issued):
        result.bills.append(outcome.bill)
        result.warnings[outcome.bill.number] = outcome.warnings
        outcome = _issue_next(account, through, outcome.was_delayed)
    result.holdup = outcome
    if result.bills or after_delay:
        result.expired = report_expired_corrections(account)
    return result


@transaction.atomic
def _issue_next(account: Account, through: date, after_delay: bool) -> _Issued | PendingBill | None:
    # The lock makes a second job wait and then find nothing due. The unique keys stand behind it.
    lock_row(account)
    return_deposit_at_closing(account, through=through)
    period = period_due(account, through)
    if period is None:
        PendingBill.objects.filter(account=account, bill_date__lte=through).delete()
        return None
    pending = PendingBill(account=account, bill_date=period.bill_date, through=through)
    is_delayed = after_delay or _is_delayed(account, period)
    try:
        draft = draft_bill(
            account, period, delayed_to=through + ONE_DAY if is_delayed else None, through=through
        )
    except MissingSetup as error:
        pending.gaps = list(error.causes)
        return _save_pending(pending)
    if not draft.lines and is_after_closing(account, period):
        PendingBill.objects.filter(account=account).delete()
        return None
    warnings = warnings_about(draft)
    approval = account.company.bill_approval
    if approval == Company.Approval.ALWAYS or (warnings and approval == Company.Approval.ON_WARNING):
        pending.warnings = warnings
        pending.total_cents = draft.bill.total_cents
        return _save_pending(pending)
    return _Issued(issue(draft), warnings, is_delayed)


def _is_delayed(account: Account, period: Period) -> bool:
    """Whether it was held or waited for approval, replaces a void bill, or follows the final one."""
    if is_after_closing(account, period) or PendingBill.objects.filter(account=account).exists():
        return True
    return Bill.including_void.filter(account=account, bill_date__gte=period.first_day).exists()


def issue(draft: Draft) -> Bill:
    """The caller holds the account's lock, and has held it since the draft was made."""
    bill = draft.bill
    bill.save()
    for line in draft.lines:
        line.bill = bill
    for rating in draft.ratings:
        rating.bill = bill
    BillLine.objects.bulk_create(draft.lines)
    Rating.objects.bulk_create(draft.ratings)
    # Lines that show an earlier posting are in the ledger already.
    new_cents = sum(line.amount_cents for line in draft.lines if line.entry_id is None)
    post(
        bill.account,
        Posting.BILL,
        new_cents,
        day=bill.bill_date,
        bill_date=bill.bill_date,
        reference=bill.number,
    )
    PendingBill.objects.filter(account=bill.account).delete()
    Unbilled.objects.filter(account=bill.account).delete()
    deliver_bill(bill)
    record("Issued a bill", bill, f"Dated {bill.bill_date}, for {dollars(bill.total_cents)}")
    return bill


def _save_pending(pending: PendingBill) -> PendingBill:
    """Logs it only if it differs from what was found last night."""
    known = PendingBill.objects.filter(account=pending.account).first()
    if known:
        pending.pk = known.pk
    pending.save()
    findings = attrgetter("bill_date", "gaps", "warnings")
    if known is None or findings(known) != findings(pending):
        action = "Held a bill" if pending.gaps else "Put a draft up for approval"
        record(action, pending, " ".join(pending.gaps or pending.warnings))
    return pending
