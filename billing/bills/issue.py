"""Issues the bills that are due."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from billing.bills.checks import warnings_about
from billing.bills.drafts import Draft, draft_bill
from billing.documents.pdfs import email_bill
from billing.ledger.debts import refresh_open_items
from billing.models import Bill, BillLine, PendingBill, Posting, Rating, Unbilled
from billing.rating.transport import MissingSetup
from billing.schedule import is_after_closing, period_due
from common.activity import current_actor, record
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

    def report(self) -> list[str]:
        lines = []
        for bill in self.bills:
            lines.append(f"Issued {bill.number}, dated {bill.bill_date}, for {dollars(bill.total_cents)}.")
            lines += [f"  Warning: {warning}" for warning in self.warnings.get(bill.number, ())]
        if holdup := self.holdup:
            state = "is held" if holdup.gaps else "waits for approval"
            lines.append(f"{holdup.account}: the bill of {holdup.bill_date} {state}.")
            lines += [f"  {cause}" for cause in holdup.gaps or holdup.warnings]
        return lines


@dataclass(frozen=True)
class _Issued:
    bill: Bill
    warnings: list[str]


def issue_due_bills(account: Account, *, through: date) -> BillingResult:
    """Issues each bill dated up to `through`, in order, and stops at the first that cannot be issued."""
    billed = BillingResult()
    while isinstance(outcome := _issue_next(account, through), _Issued):
        billed.bills.append(outcome.bill)
        billed.warnings[outcome.bill.number] = outcome.warnings
    billed.holdup = outcome
    return billed


@transaction.atomic
def _issue_next(account: Account, through: date) -> _Issued | PendingBill | None:
    # The lock makes a second job wait and then find nothing due. The unique keys stand behind it.
    lock_row(account)
    if (period := period_due(account, through)) is None:
        PendingBill.objects.filter(account=account, bill_date__lte=through).delete()
        return None
    try:
        draft = draft_bill(account, period)
    except MissingSetup as gap:
        return _hold(
            PendingBill(account=account, bill_date=period.bill_date, through=through, gaps=gap.causes)
        )
    if not draft.lines and is_after_closing(account, period):
        PendingBill.objects.filter(account=account).delete()
        return None
    warnings, approval = warnings_about(draft), account.company.bill_approval
    if approval == Company.Approval.ALWAYS or (warnings and approval == Company.Approval.ON_WARNING):
        waiting = PendingBill(account=account, bill_date=period.bill_date, through=through, warnings=warnings)
        waiting.total_cents = draft.bill.total_cents
        return _hold(waiting)
    return _Issued(issue(draft), warnings)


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
    bill.account.ledger.create(
        kind=Posting.BILL,
        day=bill.bill_date,
        bill_date=bill.bill_date,
        amount_cents=new_cents,
        reference=bill.number,
        recorded_by=current_actor(),
    )
    refresh_open_items(bill.account)
    PendingBill.objects.filter(account=bill.account).delete()
    Unbilled.objects.filter(account=bill.account).delete()
    email_bill(bill)
    record("Issued a bill", bill, f"Dated {bill.bill_date}, for {dollars(bill.total_cents)}")
    return bill


def _hold(holdup: PendingBill) -> PendingBill:
    known = PendingBill.objects.filter(account=holdup.account).first()
    holdup.pk = known.pk if known else None
    holdup.save()
    if not known or (known.bill_date, known.gaps, known.warnings) != (
        holdup.bill_date,
        holdup.gaps,
        holdup.warnings,
    ):
        action = "Held a bill" if holdup.gaps else "Put a draft up for approval"
        record(action, holdup, " ".join(holdup.gaps or holdup.warnings))
    return holdup
