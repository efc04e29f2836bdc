"""Reads an account's debts and receipts from its bills and ledger."""

from collections import Counter, defaultdict
from datetime import date

from django.db.models import Q, Sum

from billing.ledger.allocation import Debt, Receipt, allocate
from billing.ledger.late_rates import late_rates_of
from billing.models import BillLine, DisputedLine, OpenItem, Posting
from billing.models.replacements import replacement_dates
from customers.models import Account


def allocated_debts(account: Account, *proposed: Receipt) -> dict[date, list[Debt]]:
    """Each bill's debts by its date, with what has settled them. `proposed` money is tried along with the rest."""
    debts = []
    receipts = _receipts(account) + list(proposed)

    # Both by the date of the bill that shows them.
    dispute_credits: Counter[date] = Counter()
    due_separately: dict[date, list[tuple[date, int]]] = defaultdict(list)
    lines = BillLine.objects.filter(
        Q(entry__kind=Posting.DISPUTE_CREDIT) | Q(due_date__isnull=False), entry__account=account
    )
    for bill_date, line_due_date, cents in lines.values_list("bill__bill_date", "due_date", "amount_cents"):
        if line_due_date is None:
            dispute_credits[bill_date] += cents
        else:
            due_separately[bill_date].append((line_due_date, cents))

    bills = account.bills.values_list("bill_date", "due_date", "total_cents")
    late_rates = late_rates_of(account)
    for bill_date, due_date, total in bills:
        rate = late_rates[bill_date]
        # A dispute's credit was applied when it was given, so the bill that shows it must not apply it again.
        owed = total - dispute_credits[bill_date]
        if owed < 0:
            receipts.append(Receipt(day=bill_date, cents=-owed))
        for line_due_date, cents in due_separately[bill_date]:
            if owed > 0:
                line_owed = min(cents, owed)
                debts.append(Debt(bill_date, line_due_date, line_owed, rate))
                owed -= line_owed
        debts.append(Debt(bill_date, due_date, max(owed, 0), rate))

    # Money that was paid out is owed again at once, and so uses up the credit that it was paid from.
    payouts = account.ledger.standing().filter(kind=Posting.PAYOUT).values_list("day", "amount_cents")
    debts += [Debt(bill_date=day, due_date=date.max, cents=cents) for day, cents in payouts]

    by_bill: dict[date, list[Debt]] = defaultdict(list)
    for debt in allocate(debts, receipts):
        if debt.due_date < date.max:
            by_bill[debt.bill_date].append(debt)
    return by_bill


def _receipts(account: Account) -> list[Receipt]:
    entries = account.ledger.standing().filter(kind__in=[Posting.PAYMENT, Posting.DISPUTE_CREDIT])
    rows = entries.order_by("pk").values_list(
        "day", "amount_cents", "bill_date", "dispute__late_given_back_from"
    )
    replacements = replacement_dates(account)
    receipts = []
    for day, cents, named, forgives_after in rows:
        bill_date = replacements.get(named, named) if named else None
        receipts.append(Receipt(day=day, cents=-cents, names=bill_date, forgives_after=forgives_after))
    return receipts


def open_items_of(account: Account) -> list[OpenItem]:
    in_dispute = DisputedLine.objects.filter(dispute__account=account, dispute__resolved=None)
    totals = in_dispute.order_by().values_list("dispute__bill__bill_date").annotate(Sum("disputed_cents"))
    disputed_by_bill = dict(totals)
    bill_ids = dict(account.bills.values_list("bill_date", "pk"))
    items = []
    for bill_date, debts in allocated_debts(account).items():
        disputed_left = int(disputed_by_bill.get(bill_date, 0))
        for debt in debts:
            unpaid = debt.unpaid_cents
            if not unpaid:
                continue
            disputed = min(disputed_left, unpaid)
            disputed_left -= disputed
            item = OpenItem(
                account=account,
                bill_id=bill_ids[bill_date],
                due_date=debt.due_date,
                unpaid_cents=unpaid,
                disputed_cents=disputed,
            )
            items.append(item)
    return items


def refresh_open_items(account: Account) -> None:
    items = open_items_of(account)
    account.open_items.all().delete()
    OpenItem.objects.bulk_create(items)
