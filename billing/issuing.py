"""Issues the bills that are due."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from billing.drafting import Draft, draft_bill
from billing.ledger.debts import refresh_open_items
from billing.models import Bill, BillLine, Holdup, Posting, Rating
from billing.printing import announce
from billing.rating.transport import Gap
from billing.schedule import is_after_closing, period_due
from common.activity import current_actor, record
from common.locks import lock_row
from common.money import dollars
from customers.models import Account


@dataclass
class Billed:
    bills: list[Bill] = field(default_factory=list)
    holdup: Holdup | None = None


def issue_due_bills(account: Account, *, through: date) -> Billed:
    """Issues each bill dated up to `through`, in order, and stops at the first that cannot be issued."""
    billed = Billed()
    while isinstance(outcome := _issue_next(account, through), Bill):
        billed.bills.append(outcome)
    billed.holdup = outcome
    return billed


@transaction.atomic
def _issue_next(account: Account, through: date) -> Bill | Holdup | None:
    # The lock makes a second job wait and then find nothing due. The unique keys stand behind it.
    lock_row(account)
    if (period := period_due(account, through)) is None:
        return None
    try:
        draft = draft_bill(account, period)
    except Gap as gap:
        return _hold(account, period.bill_date, gaps=gap.causes)
    return issue(draft) if draft.lines or not is_after_closing(account, period) else None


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
    Holdup.objects.filter(account=bill.account).delete()
    announce(bill)
    record("Issued a bill", bill, f"Dated {bill.bill_date}, for {dollars(bill.total_cents)}")
    return bill


def _hold(account: Account, bill_date: date, *, gaps: list[str]) -> Holdup:
    known = Holdup.objects.filter(account=account, bill_date=bill_date, gaps=gaps).exists()
    holdup, _ = Holdup.objects.update_or_create(
        account=account, defaults={"bill_date": bill_date, "gaps": gaps}
    )
    if not known:
        record("Held a bill", holdup, " ".join(gaps))
    return holdup
