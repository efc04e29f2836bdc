"""An account's statement: its ledger entries, with a running balance."""

from dataclasses import dataclass, replace
from datetime import date

import django_tables2 as tables
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.html import format_html

from billing.ledger.assumed_debt import assumed_items
from billing.ledger.deposits import held_cents
from billing.ledger.posting import REVERSIBLE
from billing.models import Bill, LedgerEntry, OpenItem, Posting
from billing.models.ledger import STAFF_ONLY
from billing.views.date_range import RangeForm, date_range_page
from common.clock import today
from common.dates import add_months, format_date
from common.money import dollars
from common.pages import columns
from common.pages.lists import Link
from customers.access import (
    Request,
    account_or_404,
    may_act_on,
)
from customers.models import Account


@dataclass(frozen=True)
class StatementRow:
    day: date
    title: str
    detail: str
    cents: int | None
    balance: int
    reversible: LedgerEntry | None = None


class StatementTable(tables.Table):
    day = columns.Day(verbose_name="Date")
    title = columns.Code(verbose_name="Entry")
    detail = tables.Column()
    cents = columns.Money(verbose_name="Amount")
    balance = columns.Money()
    reversible = tables.Column(verbose_name="Action", exclude_from_export=True)

    class Meta:
        orderable = False

    def render_reversible(self, value: LedgerEntry) -> str:
        return format_html(
            '<a href="{}" aria-label="Reverse {}">Reverse</a>',
            reverse("reverse-entry", args=[value.pk]),
            value,
        )


def statement_page(request: Request, pk: int) -> HttpResponseBase:
    account = account_or_404(request.user, pk)
    latest = account.ledger.order_by("-day").values_list("day", flat=True).first() or today()
    form = RangeForm(request, first=add_months(latest, -12), last=max(latest, today()), by_company=False)
    balance = account.ledger.receivable().cents()
    intro = f"{account.carrier_name} at {account.company.name}. The balance is {dollars(balance)}."
    deposit = held_cents(account)
    if deposit:
        intro += f" A deposit of {dollars(deposit)} is held."
    rows = _statement_rows(account, form.first_day, form.last_day, for_staff=request.user.is_staff)
    if assumed := assumed_items(account, min(form.last_day, today(account.company.time_zone))):
        cents = sum(item.unpaid_cents for item in assumed)
        intro += f" It has also assumed {dollars(cents)} that is unpaid on another account."
        rows += [_assumed_row(item, form.last_day, rows[-1].balance) for item in assumed]
    may_reverse = request.user.is_staff and may_act_on(request.user, account)
    return date_range_page(
        request,
        form,
        parent=Link(account.ban, account.get_absolute_url()),
        title=f"Statement for {account}",
        intro=intro,
        rows=rows,
        table=StatementTable,
        hidden_columns=() if may_reverse else ("reversible",),
        empty="",
    )


def _statement_rows(
    account: Account, first_day: date, last_day: date, *, for_staff: bool
) -> list[StatementRow]:
    balance = account.ledger.receivable().filter(day__lt=first_day).cents()
    rows = [StatementRow(day=first_day, title="Brought forward", detail="", cents=None, balance=balance)]
    reversible_ids = set(account.ledger.standing().filter(kind__in=REVERSIBLE).values_list("pk", flat=True))
    bills = Bill.including_void.filter(account=account, bill_date__range=(first_day, last_day))
    bill_totals = dict(bills.values_list("number", "total_cents"))
    for entry in account.ledger.filter(day__range=(first_day, last_day)).order_by("day", "pk"):
        if entry.kind != Posting.DEPOSIT:
            balance += entry.amount_cents
        row = StatementRow(
            day=entry.day,
            title=entry.title,
            detail=" · ".join(text for text in (entry.description, entry.reference) if text),
            cents=entry.amount_cents,
            balance=balance,
            reversible=entry if entry.pk in reversible_ids else None,
        )
        if entry.kind == Posting.BILL:
            rows += _bill_rows(row, entry, bill_totals[entry.reference])
        elif entry.kind == Posting.DEPOSIT:
            detail = f"{dollars(entry.amount_cents)}, held apart from the balance. {row.detail}"
            rows.append(replace(row, detail=detail, cents=None))
        elif entry.kind in STAFF_ONLY and not for_staff:
            rows.append(_restated(row, entry))
        else:
            rows.append(row)
    return rows


def _assumed_row(item: OpenItem, day: date, balance: int) -> StatementRow:
    detail = (
        f"{item.title}, due {format_date(item.due_date)}: {dollars(item.unpaid_cents)} is unpaid today. "
        f"Pay it to account {item.account}. It is apart from this balance."
    )
    return StatementRow(day=day, title="Assumed", detail=detail, cents=None, balance=balance)


def _bill_rows(row: StatementRow, entry: LedgerEntry, total_cents: int) -> list[StatementRow]:
    """A bill shows its whole total. The part of that which was posted before it then has a row of its own."""
    total = -total_cents if entry.reverses_id else total_cents
    posted_before = total - entry.amount_cents
    if not posted_before:
        return [row]
    detail = f"Credits and charges in the total of {entry.reference} that have their own entries"
    return [
        replace(row, cents=total, balance=row.balance + posted_before),
        replace(row, title="Already counted", detail=detail, cents=-posted_before),
    ]


def _restated(row: StatementRow, entry: LedgerEntry) -> StatementRow:
    """A carrier sees its balance change, but no credit and no reason."""
    change = "is carried again" if entry.amount_cents > 0 else "is no longer carried"
    detail = f"{dollars(abs(entry.amount_cents))} of earlier bills {change} on this statement"
    return replace(row, title="Balance restated", detail=detail, cents=None)
