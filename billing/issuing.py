"""Issues the bills that are due."""

from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from billing.drafting import Draft, draft_bill
from billing.models import Bill, BillLine, Holdup, Rating
from billing.printing import announce
from billing.rating.transport import Gap
from billing.schedule import next_period
from common.activity import record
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
    period = next_period(account)
    if period.bill_date > through:
        return None
    try:
        draft = draft_bill(account, period)
    except Gap as gap:
        return _hold(account, period.bill_date, gaps=gap.causes)
    return issue(draft)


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
