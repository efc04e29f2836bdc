"""What is owed on each of an account's bills."""

from collections import defaultdict
from datetime import date

from django.db import transaction

from billing.ledger.allocation import Debt, Receipt
from billing.ledger.history_reader import history_of
from billing.ledger.open_items import open_items_from, store_open_items
from billing.ledger.replay import replay
from billing.models import OpenItem
from billing.periods import BillKey
from common.locks import lock_row
from customers.models import Account


def allocated_debts(account: Account, *proposed: Receipt) -> dict[BillKey, list[Debt]]:
    """Each bill's debts, with what has settled them. `proposed` money is tried along with the rest."""
    history = history_of(account)
    history.receipts += proposed
    return defaultdict(list, replay(history).debts)


def open_items_of(account: Account, *, as_of: date = date.max) -> list[OpenItem]:
    """Unsaved, as they stood at the end of that day."""
    history = history_of(account, as_of=as_of)
    return open_items_from(account, history, replay(history))


def refresh_open_items(account: Account) -> None:
    store_open_items(account, open_items_of(account))


def refresh_all_open_items() -> None:
    for account in Account.objects.all():
        with transaction.atomic():
            lock_row(account)
            refresh_open_items(account)
