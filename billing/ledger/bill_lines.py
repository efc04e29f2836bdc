"""The lines that the ledger puts on a bill."""

from datetime import date, timedelta

from billing.models import BillLine, Kind
from customers.models import Account


def posted_lines(account: Account, bill_date: date) -> list[BillLine]:
    entries = account.ledger.filter(line=None, day__lte=bill_date).order_by("day", "pk")
    return [
        BillLine(
            kind=Kind.ONE_TIME,
            period=bill_date,
            entry=entry,
            description=entry.description,
            due_date=bill_date + timedelta(days=entry.due_days) if entry.due_days else None,
            amount_cents=entry.amount_cents,
        )
        for entry in entries
    ]
