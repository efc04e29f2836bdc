"""A deposit is returned on the last day of service, and held again if that day is changed."""

from datetime import date

from django.db.models import Max

from billing.ledger.deposits import held_deposits, return_deposit
from billing.ledger.posting import post
from billing.models import LedgerEntry, Posting
from customers.models import Account


def return_deposit_at_closing(account: Account, *, through: date) -> None:
    """Dated the closing day however late this runs, so the final bill carries it. The caller holds the lock."""
    if account.closed is None:
        return
    last_received = held_deposits(account).aggregate(last=Max("day"))["last"]
    if last_received is None:
        return
    day = max(account.closed, last_received)
    if day <= through:
        return_deposit(account, day=day)


def returned_for_closing(account: Account) -> list[LedgerEntry]:
    """The returned deposits and their interest, oldest first. Release 1.0 posted them ahead of the day."""
    if account.closed is None:
        return []
    entries = []
    ledger = account.ledger.standing().order_by("pk")
    for returned in ledger.filter(kind=Posting.DEPOSIT_RETURN, day__gte=account.closed):
        entries.append(returned)
        # Any interest was posted right after it, under the same lock.
        following = ledger.filter(pk__gt=returned.pk).first()
        if following and _is_deposit_interest(following):
            entries.append(following)
    return entries


def hold_deposit_again(account: Account, *, reason: str) -> None:
    """Call it before the closing day changes. Each reversal has its entry's date, so no balance shows either."""
    for entry in returned_for_closing(account):
        post(
            account,
            entry.kind,
            -entry.amount_cents,
            day=entry.day,
            description=f"The deposit is held again: {reason}",
            reverses=entry,
        )


def _is_deposit_interest(entry: LedgerEntry) -> bool:
    return entry.kind == Posting.INTEREST and entry.description.startswith("Interest on the deposit")
