"""The statement for carriers, and the receivables reports for staff."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.html import format_html

from billing.ledger.deposits import held_cents
from billing.ledger.posting import REVERSIBLE
from billing.models import AdjustmentRequest, LedgerEntry, Posting
from billing.reports.aging import age_accounts
from billing.reports.collected import billed_and_collected
from billing.reports.journal import journal
from common.clock import today
from common.dates import add_months
from common.form_fields import DateField
from common.money import dollars
from common.pages import columns
from common.pages.lists import Link, list_page
from customers.access import (
    Request,
    account_or_404,
    accounts_for,
    companies_for,
    holds_anywhere,
    may_act_on,
    staff_only,
)
from customers.models import Account, Role


class RangeForm(forms.Form):
    first = DateField(label="From", required=False)
    last = DateField(label="through", required=False)

    def __init__(self, request: Request, *, first: date, last: date, by_company: bool = True) -> None:
        super().__init__(
            {"first": first, "last": last, **{name: value for name, value in request.GET.items() if value}}
        )
        if by_company:
            self.fields["company"] = forms.ModelChoiceField(
                companies_for(request.user), required=False, empty_label="All", label="for"
            )
        for field in self.fields.values():
            field.widget.attrs["class"] = (
                "form-select" if isinstance(field, forms.ModelChoiceField) else "form-control"
            )
        self.is_valid()
        self.first_day: date = self.cleaned_data.get("first") or first
        self.last_day: date = self.cleaned_data.get("last") or last
        self._accounts = accounts_for(request.user)

    def accounts(self) -> QuerySet[Account]:
        company = self.cleaned_data.get("company")
        return self._accounts.filter(company=company) if company else self._accounts


def _ranged(request: Request, form: RangeForm, **page: Any) -> HttpResponseBase:
    context = {"range_form": form, **page.pop("context", {"parent": Link("Receivables", reverse("ageing"))})}
    return list_page(request, template="billing/ranged_list.html", context=context, **page)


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
    reversible = tables.Column(verbose_name="Mistake?", exclude_from_export=True)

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
    latest = max(account.ledger.order_by("-day").values_list("day", flat=True)[:1], default=today())
    form = RangeForm(request, first=add_months(latest, -12), last=max(latest, today()), by_company=False)
    balance = account.ledger.receivable().filter(day__lt=form.first_day).cents()
    rows = [StatementRow(form.first_day, "Brought forward", "", None, balance)]
    standing = set(account.ledger.standing().filter(kind__in=REVERSIBLE).values_list("pk", flat=True))
    for entry in account.ledger.filter(day__range=(form.first_day, form.last_day)).order_by("day", "pk"):
        detail, cents = " · ".join(filter(None, [entry.description, entry.reference])), entry.amount_cents
        is_deposit = entry.kind == Posting.DEPOSIT
        balance += 0 if is_deposit else cents
        detail = f"{dollars(cents)}, held apart from the balance. {detail}" if is_deposit else detail
        rows.append(
            StatementRow(
                entry.day,
                entry.title,
                detail,
                None if is_deposit else cents,
                balance,
                entry if entry.pk in standing else None,
            )
        )
    deposit = f" A deposit of {dollars(held)} is held." if (held := held_cents(account)) else ""
    return _ranged(
        request,
        form,
        title=f"Statement for {account}",
        intro=(
            f"{account.carrier_name} at {account.company.name}. The balance is "
            f"{dollars(account.ledger.receivable().cents())}.{deposit}"
        ),
        rows=rows,
        table=StatementTable,
        hidden_columns=() if request.user.is_staff and may_act_on(request.user, account) else ("reversible",),
        empty="",
        context={"parent": Link(account.ban, account.get_absolute_url())},
    )


class AgingTotal(columns.Total):
    def render_footer(self, bound_column: Any, table: tables.Table) -> str:
        """Reads the counters directly, since an accessor is slow over every account."""
        return self.render(sum(row.cents[bound_column.name] for row in table.data))


class AgingTable(tables.Table):
    account = columns.Code(
        accessor="ban",
        verbose_name="BAN",
        linkify=lambda record: reverse("account", args=[record.account_id]),
        footer="Total",
    )
    carrier = tables.Column()
    current = AgingTotal("Not yet due", accessor="cents__current")
    to_30 = AgingTotal("1–30 days", accessor="cents__to_30")
    to_60 = AgingTotal("31–60", accessor="cents__to_60")
    to_90 = AgingTotal("61–90", accessor="cents__to_90")
    over_90 = AgingTotal("Over 90", accessor="cents__over_90")
    disputed = AgingTotal("Disputed", accessor="cents__disputed")
    unapplied = AgingTotal("Not yet on a bill", accessor="cents__unapplied")
    balance = AgingTotal("Balance", accessor="cents__balance")
    warning = tables.Column(attrs={"td": {"class": "alarm"}})


@staff_only()
def aging_page(request: Request) -> HttpResponseBase:
    accounts = accounts_for(request.user)
    rows = age_accounts(accounts, today())
    actions = [Link("Billed and collected", reverse("collected")), Link("Journal", reverse("journal"))]
    if holds_anywhere(request.user, Role.APPROVER):
        actions.append(Link("Ordered refund", reverse("refund")))
    if holds_anywhere(request.user, Role.BILLING):
        actions.append(Link("Record a payment", reverse("setup-add", args=["payments"]), primary=True))
    return list_page(
        request,
        title="Receivables",
        intro="What is unpaid, by days past its payment date. Amounts in open disputes are kept apart.",
        rows=rows,
        table=AgingTable,
        hidden_columns=() if any(row.warning for row in rows) else ("warning",),
        empty="No account has a balance.",
        actions=actions,
        template="billing/aging.html",
        context={
            "requests": AdjustmentRequest.objects.filter(account__in=accounts, approved=None).select_related(
                "account"
            )
        },
    )


class CollectedTable(tables.Table):
    jurisdiction = tables.Column(footer="Total")
    element = tables.Column()
    billed = columns.Total()
    credited = columns.Total("Credited in disputes")
    collected = columns.Total()
    unpaid = columns.Total()


@staff_only()
def collected_page(request: Request) -> HttpResponseBase:
    form = RangeForm(request, first=add_months(today().replace(day=1), -2), last=today())
    return _ranged(
        request,
        form,
        title="Billed and collected",
        intro="For the bills dated in these days. What is unpaid of a bill is spread over its charges in proportion.",
        rows=billed_and_collected(form.accounts(), form.first_day, form.last_day),
        table=CollectedTable,
        empty="No bill is dated in these days.",
    )


class JournalTable(tables.Table):
    day = columns.Day(accessor="entry__day", verbose_name="Date", footer="Total")
    number = columns.Code(accessor="entry__pk", verbose_name="Entry")
    ocn = columns.Code(accessor="entry__account__company__ocn", verbose_name="OCN")
    ban = columns.Code(accessor="entry__account__ban", verbose_name="BAN")
    memo = tables.Column(accessor="entry__title", verbose_name="Memo")
    reference = tables.Column(accessor="entry__reference", verbose_name="Reference", visible=False)
    code = columns.Code()
    name = tables.Column(verbose_name="Account")
    debit = columns.Total()
    credit = columns.Total()

    class Meta:
        orderable = False


@staff_only()
def journal_page(request: Request) -> HttpResponseBase:
    form = RangeForm(request, first=add_months(today().replace(day=1), -1), last=today())
    return _ranged(
        request,
        form,
        title="Journal",
        intro="Balanced entries for the general ledger. The codes are set in Setup, under General ledger codes.",
        rows=list(journal(form.accounts(), form.first_day, form.last_day)),
        table=JournalTable,
        empty="Nothing was posted in these days.",
    )
