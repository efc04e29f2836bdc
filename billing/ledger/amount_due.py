"""Divides a draft's amount due between earlier bills and its own charges."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from billing.ledger.history_reader import history_of
from billing.ledger.open_items import open_items_from
from billing.ledger.replay import replay
from billing.models import Bill, BillLine, OpenItem
from billing.models.due_parts import DuePart


def divide_amount_due(bill: Bill, lines: Sequence[BillLine]) -> None:
    """Sets the draft's `applied_earlier_cents` and `due_parts`."""
    earlier: list[DuePart] = []
    has_credits = any(line.amount_cents < 0 for line in lines)
    if bill.brought_forward_cents or bill.carried_cents or has_credits:
        history = history_of(bill.account, as_of=bill.bill_date)
        allocation = replay(history)
        items = open_items_from(bill.account, history, allocation)
        earlier = _earlier_parts(bill, items)
        # The balance brought forward has none of this bill's credits in it, but what is unpaid does.
        unpaid = sum(item.unpaid_cents for item in items)
        applied = bill.brought_forward_cents + allocation.prepaid_cents - unpaid
        bill.applied_earlier_cents = max(applied, 0)

    parts = _within(bill.amount_due_cents, earlier)
    parts += _own_parts(bill, lines, bill.amount_due_cents - sum(part.cents for part in parts))
    if any(part.due_date != bill.due_date for part in parts):
        bill.due_parts = [part.as_json() for part in parts]


def _earlier_parts(bill: Bill, items: Sequence[OpenItem]) -> list[DuePart]:
    bills = Bill.including_opening.only("number", "is_opening").in_bulk([item.bill_id for item in items])
    parts = []
    for item in items:
        item.bill = bills.get(item.bill_id)
        is_past_due = item.due_date < bill.bill_date
        parts.append(DuePart(item.title, item.due_date, item.unpaid_cents, is_past_due, item.disputed_cents))
    return parts


def _within(amount_due_cents: int, earlier: Sequence[DuePart]) -> list[DuePart]:
    """A negative bill acts as a payment, so it takes off the oldest amounts."""
    excess = max(sum(part.cents for part in earlier) - amount_due_cents, 0)
    parts = []
    # What is in dispute is paid last.
    left = []
    for part in earlier:
        paid = min(excess, part.cents - part.disputed_cents)
        excess -= paid
        left.append(replace(part, cents=part.cents - paid))
    for part in left:
        paid = min(excess, part.cents)
        excess -= paid
        if part.cents > paid:
            cents = part.cents - paid
            parts.append(replace(part, cents=cents, disputed_cents=min(part.disputed_cents, cents)))
    return parts


def _own_parts(bill: Bill, lines: Sequence[BillLine], cents: int) -> list[DuePart]:
    due_separately: Counter[date] = Counter()
    for line in lines:
        if line.due_date:
            due_separately[line.due_date] += line.amount_cents
    parts = []
    for due_date, line_cents in sorted(due_separately.items()):
        owed = min(line_cents, cents)
        if owed > 0:
            parts.append(DuePart("Part of this bill", due_date, owed))
            cents -= owed
    if cents > 0:
        parts.append(DuePart("The rest of this bill" if parts else "This bill", bill.due_date, cents))
    return parts
