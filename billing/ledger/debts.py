"""Reads an account's debts and receipts from its bills and ledger."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from django.db.models import Q, Sum

from billing.ledger.allocation import Debt, Receipt, allocate
from billing.models import BillLine, DisputedLine, OpenItem, Posting
from customers.models import Account


def allocated_debts(account: Account, *proposed: Receipt) -> dict[date, list[Debt]]:
    """Each bill's debts by its date, with what has settled them. `proposed` money is tried along with the rest."""
    debts, receipts = [], [*_receipts(account), *proposed]
    special: dict[date, list[tuple[date | None, int]]] = defaultdict(list)
    lines = BillLine.objects.filter(
        Q(entry__kind=Posting.DISPUTE_CREDIT) | Q(due_date__isnull=False), entry__account=account
    )
    for bill_date, due_date, cents in lines.values_list("bill__bill_date", "due_date", "amount_cents"):
        special[bill_date].append((due_date, cents))
    bills = account.bills.values_list("bill_date", "due_date", "total_cents", "late_daily_rate")
    for bill_date, due_date, total, rate in bills:
        # A dispute's credit was applied when it was given, so the bill that shows it must not apply it again.
        owed = total - sum(cents for own_date, cents in special[bill_date] if own_date is None)
        if owed < 0:
            receipts.append(Receipt(bill_date, -owed))
        for own_date, cents in special[bill_date]:
            if own_date and owed > 0:
                debts.append(Debt(bill_date, own_date, min(cents, owed), rate))
                owed -= min(cents, owed)
        debts.append(Debt(bill_date, due_date, max(owed, 0), rate))
    # Money that was paid out is owed again at once, and so uses up the credit that it was paid from.
    payouts = account.ledger.standing().filter(kind=Posting.PAYOUT).values_list("day", "amount_cents")
    debts += [Debt(day, date.max, cents) for day, cents in payouts]
    by_bill: dict[date, list[Debt]] = defaultdict(list)
    for debt in allocate(debts, receipts):
        if debt.due_date < date.max:
            by_bill[debt.bill_date].append(debt)
    return by_bill


def _receipts(account: Account) -> Iterable[Receipt]:
    entries = (
        account.ledger.standing().filter(kind__in=[Posting.PAYMENT, Posting.DISPUTE_CREDIT]).order_by("pk")
    )
    for day, cents, names, forgives in entries.values_list(
        "day", "amount_cents", "bill_date", "dispute__late_given_back_from"
    ):
        yield Receipt(day, -cents, names, forgives)


def open_items_of(account: Account) -> list[OpenItem]:
    in_dispute = DisputedLine.objects.filter(dispute__account=account, dispute__resolved=None)
    disputed = Counter(
        dict(in_dispute.order_by().values_list("dispute__bill__bill_date").annotate(Sum("disputed_cents")))
    )
    bill_ids, items = dict(account.bills.values_list("bill_date", "pk")), []
    for bill_date, debts in allocated_debts(account).items():
        for debt in debts:
            if unpaid := debt.unpaid_cents:
                in_question = min(int(disputed[bill_date]), unpaid)
                disputed[bill_date] -= in_question
                items.append(
                    OpenItem(
                        account=account,
                        bill_id=bill_ids[bill_date],
                        due_date=debt.due_date,
                        unpaid_cents=unpaid,
                        disputed_cents=in_question,
                    )
                )
    return items


def refresh_open_items(account: Account) -> None:
    items = open_items_of(account)
    account.open_items.all().delete()
    OpenItem.objects.bulk_create(items)
