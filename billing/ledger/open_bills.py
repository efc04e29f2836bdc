"""What a receipt can pay, and the order in which it is offered to the clerk."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from billing.models import Bill, OpenItem
from customers.models import Account


@dataclass
class OpenBill:
    """A bill or opening item that is not fully paid or, with no bill, the account itself.

    On the account itself, only a payout that is owed again is unpaid.
    """

    account: Account
    bill: Bill | None = None
    # The earliest, if its parts have several.
    due_date: date | None = None
    unpaid_cents: int = 0
    disputed_cents: int = 0


def open_bills_of(accounts: Iterable[Account]) -> list[OpenBill]:
    """Each account's open bills, oldest first, and then the account itself."""
    by_account: dict[int, dict[int | None, OpenBill]] = {}
    for account in accounts:
        by_account[account.pk] = {None: OpenBill(account)}
    items = OpenItem.objects.filter(account__in=list(by_account), unpaid_cents__gt=0)
    for item in items.select_related("bill").defer("bill__particulars", "bill__terms").order_by("due_date"):
        bills = by_account[item.account_id]
        open_bill = bills.setdefault(item.bill_id, OpenBill(bills[None].account, item.bill))
        open_bill.due_date = open_bill.due_date or item.due_date
        open_bill.unpaid_cents += item.unpaid_cents
        open_bill.disputed_cents += item.disputed_cents
    open_bills = []
    for bills in by_account.values():
        account_itself = bills.pop(None)
        open_bills += [*sorted(bills.values(), key=_age), account_itself]
    return open_bills


def fill_oldest_first(open_bills: Sequence[OpenBill], cents: int) -> list[int]:
    """The cents for each: first what is not disputed, oldest first, and then what is. Some may be left over."""
    places = sorted(range(len(open_bills)), key=lambda place: _age(open_bills[place]))
    undisputed = [
        (place, open_bills[place].unpaid_cents - open_bills[place].disputed_cents) for place in places
    ]
    disputed = [(place, open_bills[place].disputed_cents) for place in places]
    shares = [0] * len(open_bills)
    for place, owed in undisputed + disputed:
        share = min(owed, max(cents, 0))
        shares[place] += share
        cents -= share
    return shares


def _age(open_bill: OpenBill) -> date:
    if open_bill.bill:
        return open_bill.bill.bill_date
    return open_bill.due_date or date.max
