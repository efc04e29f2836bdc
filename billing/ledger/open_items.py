"""The stored list of what is unpaid."""

from operator import attrgetter

from billing.ledger.history import History
from billing.ledger.replay import Allocation
from billing.models import OpenItem
from customers.models import Account

_values_of = attrgetter("bill_id", "due_date", "unpaid_cents", "disputed_cents", "late_cents", "to_pay_cents")


def open_items_from(account: Account, history: History, allocation: Allocation) -> list[OpenItem]:
    items = []
    for key, debts in allocation.debts.items():
        disputed_left = allocation.disputed_cents.get(key, 0)
        for debt in debts:
            unpaid = debt.unpaid_cents
            if not unpaid:
                continue
            item = OpenItem(account=account, due_date=debt.due_date, unpaid_cents=unpaid, disputed_cents=0)
            if not debt.is_payout:
                item.bill_id = history.bill_ids[key]
                item.late_cents = allocation.late_cents[key]
                item.to_pay_cents = allocation.to_pay_cents[key]
                item.disputed_cents = min(disputed_left, unpaid)
                disputed_left -= item.disputed_cents
            items.append(item)
    return items


def store_open_items(account: Account, items: list[OpenItem]) -> None:
    stored = account.open_items.order_by("pk")
    if list(map(_values_of, stored)) != list(map(_values_of, items)):
        account.open_items.all().delete()
        OpenItem.objects.bulk_create(items)
