"""Reads an account's history from its bills, ledger and disputes."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q

from billing.ledger.allocation import Debt, Receipt
from billing.ledger.history import BillAmounts, DisputedAmount, History, PaymentReversal, Payout
from billing.ledger.late_rates import late_rates_of
from billing.ledger.open_items import open_items_from, store_open_items
from billing.ledger.replay import replay
from billing.models import BillLine, DisputedLine, Kind, OpenItem, Posting, UpheldPart
from billing.models.ledger import CHARGES
from billing.models.replacements import replacement_dates
from common.locks import lock_row
from customers.billing_settings import settings_on
from customers.models import Account


def allocated_debts(account: Account, *proposed: Receipt) -> dict[date, list[Debt]]:
    """Each bill's debts by its date, with what has settled them. `proposed` money is tried along with the rest."""
    history = history_of(account)
    history.receipts += proposed
    return defaultdict(list, replay(history).debts)


def open_items_of(account: Account) -> list[OpenItem]:
    return open_items_from(account, replay(history_of(account)))


def refresh_open_items(account: Account) -> None:
    store_open_items(account, open_items_of(account))


def refresh_all_open_items() -> None:
    for account in Account.objects.all():
        with transaction.atomic():
            lock_row(account)
            refresh_open_items(account)


def history_of(account: Account) -> History:
    replacements = replacement_dates(account)
    history = History(
        receipts=_payments(account, replacements), payouts=_payouts(account), replacements=replacements
    )
    late_rates = late_rates_of(account)
    for bill_date, due_date, total in account.bills.values_list("bill_date", "due_date", "total_cents"):
        history.bills[bill_date] = BillAmounts(bill_date, due_date, total, late_rates[bill_date])
    if late_rates:
        history.first_late_rate = late_rates[min(late_rates)]
    elif history.payouts:
        history.first_late_rate = settings_on(account, history.payouts[0].day).late_rate or Decimal(0)
    if history.bills:
        _set_late_lines_apart(account, history)
        _read_posted_lines(account, history)
        if account.disputes.exists():
            _read_disputes(account, history)
    return history


def _payments(account: Account, replacements: dict[date, date]) -> list[Receipt]:
    entries = account.ledger.standing().filter(
        kind__in=[Posting.PAYMENT, Posting.DISPUTE_CREDIT], dispute=None
    )
    rows = entries.order_by("pk").values_list("day", "amount_cents", "bill_date")
    receipts = []
    for day, cents, bill_date in rows:
        names = replacements.get(bill_date, bill_date) if bill_date else None
        receipts.append(Receipt(day=day, cents=-cents, names=names))
    return receipts


def _payouts(account: Account) -> list[Payout]:
    payouts = []
    for entry in account.ledger.standing().filter(kind=Posting.PAYOUT).order_by("pk"):
        rows = account.ledger.filter(kind=Posting.PAYMENT, reverses__lt=entry.pk, pk__gt=entry.pk)
        reversals = tuple(PaymentReversal(row.day, row.amount_cents) for row in rows)
        payouts.append(Payout(entry.day, entry.amount_cents, reversals))
    return payouts


def _set_late_lines_apart(account: Account, history: History) -> None:
    lines = BillLine.objects.filter(bill__account=account, kind=Kind.LATE).order_by()
    for bill_date, overdue_date, cents in lines.values_list("bill__bill_date", "period", "amount_cents"):
        bill = history.bills[bill_date]
        bill.cents -= cents
        bill.late_cents[overdue_date] += cents


def _read_posted_lines(account: Account, history: History) -> None:
    lines = BillLine.objects.filter(
        Q(entry__kind__in=[Posting.DISPUTE_CREDIT, *CHARGES]) | Q(due_date__isnull=False),
        entry__account=account,
    )
    rows = lines.values(
        "bill__bill_date",
        "due_date",
        "amount_cents",
        "entry__kind",
        "entry__reverses",
        "entry__reversal__amount_cents",
    )
    for row in rows:
        bill = history.bills[row["bill__bill_date"]]
        if row["entry__kind"] == Posting.DISPUTE_CREDIT or row["entry__reverses"]:
            # It took effect on the bill that it concerns, so the bill that shows it must not apply it again.
            bill.cents -= row["amount_cents"]
            continue
        reversed_cents = -(row["entry__reversal__amount_cents"] or 0)
        bill.cents -= reversed_cents
        if row["due_date"]:
            bill.due_separately[row["due_date"]] += row["amount_cents"] - reversed_cents


def _read_disputes(account: Account, history: History) -> None:
    items = DisputedLine.objects.filter(dispute__account=account, dispute__bill__void=None)
    items = items.select_related("dispute", "line__bill", "line__entry__reversal")
    items = items.defer("line__bill__particulars", "line__bill__terms")
    for item in items.prefetch_related("changes", "parts").order_by("dispute__resolved", "dispute", "pk"):
        history.disputed += _disputed_amounts(item)
        for part in item.parts.all():
            if not part.was_never_billed:
                add_upheld_part(history, part)
            elif part.means == UpheldPart.Means.CREDIT:
                history.bills[item.line.bill.bill_date].late_cents[item.line.period] -= part.cents


def _disputed_amounts(item: DisputedLine) -> list[DisputedAmount]:
    line = item.line
    if line.entry and hasattr(line.entry, "reversal") and not item.credited_cents:
        return []
    overdue_date = line.period if line.kind == Kind.LATE else None
    amounts = []
    for change in item.dated_amounts():
        amounts.append(
            DisputedAmount(line.bill.bill_date, change.cents, change.day, item.dispute.resolved, overdue_date)
        )
    return amounts


def add_upheld_part(history: History, part: UpheldPart) -> Receipt:
    """Adds it as a credit on the disputed bill. The amount is put back wherever it was taken off before."""
    line = part.item.line
    bill = history.bills[line.bill.bill_date]
    is_pending = False
    correcting_date = history.replacements.get(part.day, part.day)
    if part.means != UpheldPart.Means.CREDIT:
        if part.was_never_billed:
            bill.cents += part.cents
        elif correcting_date in history.bills:
            history.bills[correcting_date].cents += part.cents
            since = max(part.day, part.disputed_date)
            history.disputed.append(
                DisputedAmount(bill.bill_date, -part.cents, since, part.item.dispute.resolved)
            )
        else:
            is_pending = True
    credit = Receipt(
        day=part.day,
        cents=part.cents,
        names=bill.bill_date,
        forgives_after=part.late_given_back_from,
        due_date=line.due_date or bill.due_date,
        is_pending=is_pending,
    )
    history.receipts.append(credit)
    return credit
