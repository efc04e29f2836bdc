from datetime import date
from typing import Any

from billing.models import LedgerEntry
from common.activity import current_actor, record
from customers.models import Account


def post(account: Account, kind: str, cents: int, *, day: date, **fields: Any) -> LedgerEntry:
    """The caller holds the account's lock, so that a bill being made sees all of an action or none."""
    entry = account.ledger.create(
        kind=kind, day=day, amount_cents=cents, recorded_by=current_actor(), **fields
    )
    record("Posted to the ledger", entry, entry.description)
    return entry
