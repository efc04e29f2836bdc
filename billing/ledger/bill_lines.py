"""The lines and balances that the ledger puts on a bill."""

from datetime import date, timedelta

from django.db.models import Sum

from billing.ledger.allocation import Debt
from billing.ledger.debts import allocated_debts
from billing.ledger.late_charges import accrued_late
from billing.models import BillLine, Kind
from billing.models.ledger import CHARGES
from common.dates import format_date
from common.money import dollars
from customers.models import Account

LATE_KEY = "late"


def posted_lines(account: Account, bill_date: date) -> list[BillLine]:
    entries = account.ledger.unbilled().filter(day__lte=bill_date).order_by("day", "pk")
    return [
        BillLine(
            kind=Kind.ONE_TIME if entry.kind in CHARGES else Kind.CREDIT,
            period=bill_date,
            entry=entry,
            description=entry.description,
            working=entry.working,
            due_date=bill_date + timedelta(days=entry.due_days) if entry.due_days else None,
            amount_cents=entry.amount_cents,
        )
        for entry in entries
    ]


def late_lines(account: Account, bill_date: date) -> list[BillLine]:
    """For each overdue bill: all that has accrued on it through this date, less what was already charged.

    It goes by all that is known now, even a dispute that was resolved after that date.
    """
    billed = BillLine.objects.filter(bill__account=account, kind=Kind.LATE, offsets_credit=False)
    charged = dict(billed.order_by().values_list("period").annotate(Sum("amount_cents")))
    lines = []
    debts_by_date = allocated_debts(account)
    for overdue_date in sorted({*debts_by_date, *charged}):
        debts = debts_by_date.get(overdue_date, [])
        accrued = accrued_late(debts, bill_date)
        already_charged = int(charged.get(overdue_date, 0))
        cents = accrued.cents - already_charged
        if not cents:
            continue
        what = "Late charge on" if cents > 0 else "Late charges given back on"
        working = f"Accrued: {accrued}"
        if already_charged:
            working += f", less {dollars(already_charged)} already charged"
        lines.append(
            BillLine(
                kind=Kind.LATE,
                period=overdue_date,
                charge_key=LATE_KEY,
                description=f"{what} {_overdue_item(overdue_date, debts)}",
                working=working,
                amount_cents=cents,
            )
        )
    return lines


def _overdue_item(overdue_date: date, debts: list[Debt]) -> str:
    payout = f"the payout owed again from {format_date(overdue_date)}"
    if not debts or debts[0].is_payout:
        return payout
    bill = f"the bill of {format_date(overdue_date)}, due {format_date(debts[0].due_date)}"
    if debts[-1].is_payout:
        return f"{bill}, and {payout}"
    return bill
