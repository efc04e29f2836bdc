"""Giving up on a debt. Money that comes afterward is a recovery, which `settle` posts."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

from django.db import transaction
from django.utils import timezone

from billing.ledger.allocation import unpaid_cents_of
from billing.ledger.history import DisputedAmount, History
from billing.ledger.history_reader import history_of
from billing.ledger.posting import post
from billing.ledger.replay import replay
from billing.models import Bill, LedgerEntry, Posting
from billing.periods import BillKey, OpeningKey, date_of, describe_bill
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account


def write_off_amounts(account: Account, keys: Collection[BillKey]) -> dict[BillKey, int]:
    """What is unpaid of those bills, and of the late charges on them that later bills carry."""
    history = history_of(account)
    allocation = replay(history)
    unpaid = {key: unpaid_cents_of(allocation.debts.get(key, [])) for key in keys}
    for key, cents in unpaid.items():
        if not cents:
            raise Refusal(f"Nothing is unpaid on {describe_bill(key)}.")
        if allocation.disputed_cents.get(key):
            raise Refusal(f"Some of {describe_bill(key)} is in dispute. Resolve the dispute first.")
    return _with_late_charges(history, unpaid)


def _with_late_charges(history: History, unpaid: dict[BillKey, int]) -> dict[BillKey, int]:
    """The replay finds the late charges on what is disputed, so it is asked as if these amounts were.

    They are disputed only on the last day there is, which changes where no payment went.
    """
    history.disputed = [replace(amount, until=amount.until or date.max) for amount in history.disputed]
    history.disputed += [DisputedAmount(key, cents, since=date.max) for key, cents in unpaid.items()]
    return replay(history).disputed_cents


@transaction.atomic
def write_off(account: Account, keys: Collection[BillKey], *, reason: str, today: date) -> list[LedgerEntry]:
    """One entry for each bill. Late charges that have accrued since the last bill are never billed."""
    lock_row(account)
    entries = []
    # The entries share this instant, which is how they are reversed together.
    recorded_at = timezone.now()
    for key, cents in write_off_amounts(account, keys).items():
        entry = post(
            account,
            Posting.WRITE_OFF,
            -cents,
            day=max(today, date_of(key)),
            description=reason,
            reference=_number_of(account, key),
            bill_date=None if isinstance(key, OpeningKey) else key,
            invoice=key.number if isinstance(key, OpeningKey) else "",
            recorded_at=recorded_at,
            accrued_through=account.last_bill_date(),
        )
        entries.append(entry)
    return entries


def _number_of(account: Account, key: BillKey) -> str:
    if isinstance(key, OpeningKey):
        return key.number
    bill = Bill.objects.filter(account=account, bill_date=key).only("number").first()
    return bill.number if bill else ""
