"""Keeps the bill that waits in step with a change to its account's dates."""

from billing.bills.approval import current_draft
from billing.bills.checks import warnings_about
from billing.ledger.debts import refresh_open_items
from billing.models import PendingBill, Unbilled
from billing.rating.transport import MissingSetup
from billing.schedule import period_due
from customers.models import Account


def follow_first_billed_day(account: Account) -> None:
    """Call it once that day has moved. The caller holds the account's lock."""
    # Opening items bear late charges from that day, unless they give their own.
    refresh_open_items(account)
    if account.bills.exists():
        return
    # These were worked out for another period. The next run makes them again.
    PendingBill.objects.filter(account=account).delete()
    Unbilled.objects.filter(account=account).delete()


def refresh_pending_bill(account: Account) -> None:
    """The bill that waits may now have another date and total, or not be due at all."""
    pending = PendingBill.objects.filter(account=account).first()
    if pending is None:
        return
    period = period_due(account, pending.through)
    if period is None:
        pending.delete()
        return
    fresh = PendingBill(pk=pending.pk, account=account, bill_date=period.bill_date, through=pending.through)
    try:
        draft = current_draft(fresh)
    except MissingSetup as error:
        fresh.gaps = list(error.causes)
    else:
        fresh.warnings = warnings_about(draft)
        fresh.total_cents = draft.bill.total_cents
    fresh.save()
