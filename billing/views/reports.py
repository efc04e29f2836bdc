"""The receivables reports, for staff."""

from typing import Any

import django_tables2 as tables
from django.http.response import HttpResponseBase
from django.urls import reverse

from billing.models import AdjustmentRequest
from billing.reports.aging import age_accounts
from billing.reports.collected import billed_and_collected
from billing.reports.journal import journal
from billing.views.date_range import RangeForm, date_range_page
from common.clock import today
from common.dates import add_months
from common.pages import columns
from common.pages.lists import Link, list_page
from customers.access import (
    Request,
    accounts_for,
    holds_anywhere,
    staff_only,
)
from customers.models import Role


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
        actions.append(Link("Record a payment", reverse("setup-add", args=["payments"])))
        actions.append(Link("Enter a receipt", reverse("choose-payer"), primary=True))
    waiting = AdjustmentRequest.objects.filter(account__in=accounts, approved=None).select_related("account")
    has_warnings = any(row.warning for row in rows)
    return list_page(
        request,
        title="Aging",
        export_name="receivables",
        intro="What is unpaid, by days past its due date. Amounts in open disputes are shown separately.",
        rows=rows,
        table=AgingTable,
        hidden_columns=() if has_warnings else ("warning",),
        empty="No account has a balance.",
        actions=actions,
        template="billing/aging.html",
        context={"requests": waiting},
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
    return date_range_page(
        request,
        form,
        parent=Link("Aging", reverse("ageing")),
        title="Billed and collected",
        intro="For bills dated in this range. A bill's unpaid amount is spread over its charges in proportion.",
        rows=billed_and_collected(form.accounts(), form.first_day, form.last_day),
        table=CollectedTable,
        empty="No bill is dated in this range.",
    )


class JournalTable(tables.Table):
    day = columns.Day(accessor="entry__day", verbose_name="Date", footer="Total")
    number = columns.Code(accessor="entry__pk", verbose_name="Entry")
    ocn = columns.Code(accessor="entry__account__company__ocn", verbose_name="OCN")
    ban = columns.Code(accessor="entry__account__ban", verbose_name="BAN")
    memo = tables.Column(accessor="entry__title", verbose_name="Memo")
    reference = tables.Column(accessor="entry__reference", verbose_name="Reference")
    code = columns.Code()
    name = tables.Column(verbose_name="Account")
    debit = columns.Total()
    credit = columns.Total()

    class Meta:
        orderable = False


@staff_only()
def journal_page(request: Request) -> HttpResponseBase:
    form = RangeForm(request, first=add_months(today().replace(day=1), -1), last=today())
    return date_range_page(
        request,
        form,
        parent=Link("Aging", reverse("ageing")),
        title="Journal",
        intro="Balanced entries for the general ledger. The codes are set in Setup, under General ledger codes.",
        rows=list(journal(form.accounts(), form.first_day, form.last_day)),
        table=JournalTable,
        empty="Nothing was posted in this range.",
    )
