"""The lines and balances that the ledger puts on a bill."""

from collections import Counter
from datetime import date, timedelta

from django.db.models import Sum

from billing.ledger.allocation import Debt
from billing.ledger.history_reader import history_of
from billing.ledger.late_charges import accrued_late, waived_cents
from billing.ledger.replay import replay
from billing.models import BillLine, Kind, Posting
from billing.models.ledger import CHARGES
from billing.periods import (
    BillKey,
    OpeningKey,
    date_of,
    describe_bill,
    late_charge_key,
    oldest_first,
    overdue_key_of,
)
from common.dates import format_date
from common.money import dollars
from customers.models import Account


def posted_lines(account: Account, bill_date: date) -> list[BillLine]:
    entries = account.ledger.unbilled().filter(day__lte=bill_date).order_by("day", "pk")
    return [
        BillLine(
            kind=_line_kind(entry.kind),
            period=bill_date,
            entry=entry,
            description=entry.description,
            working=entry.working,
            due_date=bill_date + timedelta(days=entry.due_days) if entry.due_days else None,
            amount_cents=entry.amount_cents,
        )
        for entry in entries
    ]


def _line_kind(posting: str) -> str:
    if posting == Posting.TRANSFER:
        return Kind.TRANSFER
    return Kind.ONE_TIME if posting in CHARGES else Kind.CREDIT


def late_lines(account: Account, bill_date: date) -> list[BillLine]:
    """For each overdue bill: all that has accrued on it through this date, less what was already charged.

    It goes by all that is known now, even a dispute that was resolved after that date.
    """
    charged = _late_charged(account)
    history = history_of(account)
    debts_by_bill = replay(history).debts
    lines = []
    for key in sorted({*debts_by_bill, *charged}, key=oldest_first):
        debts = debts_by_bill.get(key, [])
        accrued = accrued_late(debts, bill_date)
        waived = waived_cents(debts, history.waivers.get(key, ()), bill_date)
        cents = accrued.cents - waived - charged[key]
        if not cents:
            continue
        what = "Late charge on" if cents > 0 else "Late charges given back on"
        working = f"Accrued: {accrued}"
        if waived:
            working += f", less {dollars(waived)} waived"
        if charged[key]:
            working += f", less {dollars(charged[key])} already charged"
        lines.append(
            BillLine(
                kind=Kind.LATE,
                period=date_of(key),
                charge_key=late_charge_key(key),
                description=f"{what} {_overdue_item(key, debts)}",
                working=working,
                amount_cents=cents,
            )
        )
    return lines


def _late_charged(account: Account) -> Counter[BillKey]:
    billed = BillLine.objects.filter(bill__account=account, kind=Kind.LATE, offsets_credit=False)
    sums = billed.order_by().values_list("period", "charge_key").annotate(Sum("amount_cents"))
    charged: Counter[BillKey] = Counter()
    for period, charge_key, cents in sums:
        charged[overdue_key_of(period, charge_key)] += int(cents)
    return charged


def _overdue_item(key: BillKey, debts: list[Debt]) -> str:
    if isinstance(key, OpeningKey) and not debts:
        return describe_bill(key)
    payout = f"the payout owed again from {format_date(date_of(key))}"
    if not debts or debts[0].is_payout:
        return payout
    bill = f"{describe_bill(key)}, due {format_date(debts[0].due_date)}"
    if debts[0].late_charged_through > debts[0].due_date:
        bill += f", for the days after {format_date(debts[0].late_charged_through)}"
    if debts[-1].is_payout:
        return f"{bill}, and {payout}"
    return bill
