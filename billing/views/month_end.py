"""Closing months, and what the closed ones kept."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Max, OuterRef, Subquery, Sum
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode

from billing.models import ClosedBalance, LedgerCode
from billing.reports.closing import close_month, months_to_close, next_month_to_close
from billing.reports.journal import journal
from billing.reports.month_checklist import month_checklist
from billing.views.meet_point import has_single_bills
from common.clock import today
from common.dates import ONE_DAY, month_end
from common.numbers import format_count
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, list_page
from customers.access import Request, companies_for, holds_at, staff_only
from customers.models import Role
from tariffs.models import Company


class MonthName(columns.Day):
    def render(self, value: date) -> str:
        return f"{value:%B %Y}"


class CompanyTable(tables.Table):
    name = tables.Column("Company", linkify=lambda record: reverse("company-months", args=[record.pk]))
    ocn = columns.Code("OCN")
    closed_through = MonthName("Closed through", default="No month is closed")


@staff_only()
def month_end_page(request: Request) -> HttpResponseBase:
    companies = companies_for(request.user).annotate(closed_through=Max("closed_months__last_day"))
    partners = [Link("Owed to partners", reverse("partners"))] if has_single_bills(request.user) else []
    return list_page(
        request,
        title="Month end",
        intro="Each company closes its months in order. Choose one for its checklist and its closed months.",
        rows=companies.order_by("name", "ocn"),
        table=CompanyTable,
        search=("name", "ocn"),
        empty="There is no company yet. Add one in Setup.",
        actions=[
            Link("Journal", reverse("journal")),
            Link("Aging", reverse("ageing")),
            Link("Unbilled usage", reverse("unbilled")),
            Link("Revenue", reverse("revenue")),
            *partners,
        ],
    )


def report_links(company_id: int, last_day: date) -> list[Link]:
    month = urlencode(
        {"first": str(last_day.replace(day=1)), "last": str(last_day), "company": str(company_id)}
    )
    as_of = urlencode({"as_of": str(last_day), "company": str(company_id)})
    return [
        Link("Journal", f"{reverse('journal')}?{month}"),
        Link("Aging", f"{reverse('ageing')}?{as_of}"),
        Link("Unbilled usage", f"{reverse('unbilled')}?{as_of}"),
        Link("Revenue", f"{reverse('revenue')}?{month}"),
    ]


class ClosedMonthTable(tables.Table):
    last_day = MonthName("Month")
    receivable = columns.Money("Receivables")
    reports = tables.Column(accessor="pk", verbose_name="Reports", orderable=False, exclude_from_export=True)
    closed_at = columns.Moment("Closed")
    closed_by = tables.Column("By")
    left_open = tables.Column("Left on the checklist", orderable=False, empty_values=([],))

    def render_reports(self, record: Any) -> str:
        links = report_links(record.company_id, record.last_day)
        return format_html_join(" · ", '<a href="{}">{}</a>', [(link.url, link.label) for link in links])

    def render_left_open(self, value: list[str]) -> str:
        findings = format_html_join("", "<small>{}</small>", [(finding,) for finding in value])
        return format_html(
            "<details><summary>{}</summary>{}</details>", format_count(len(value), "item"), findings
        )

    def value_left_open(self, value: list[str]) -> str:
        return " ".join(value)


@staff_only()
def company_months_page(request: Request, pk: int) -> HttpResponseBase:
    company = get_object_or_404(companies_for(request.user), pk=pk)
    now = today(company.time_zone)
    last_day = next_month_to_close(company, today=now)
    actions = []
    if last_day < now and holds_at(request.user, company.pk, Role.APPROVER):
        actions.append(Link(f"Close {last_day:%B %Y}", reverse("close-month", args=[pk]), primary=True))
    balances = ClosedBalance.objects.filter(month=OuterRef("pk")).values("month")
    receivable = Subquery(balances.annotate(total=Sum("cents")).values("total"))
    return list_page(
        request,
        title=f"Month end at {company.name}",
        export_name="closed-months",
        intro="A closed month keeps its journal, aging and unbilled usage, and cannot be reopened.",
        rows=company.closed_months.annotate(receivable=receivable).order_by("-last_day"),
        table=ClosedMonthTable,
        empty="No month is closed yet.",
        actions=actions,
        template="billing/company_months.html",
        context={
            "parent": Link("Month end", reverse("month-end")),
            "last_day": last_day,
            "has_ended": last_day < now,
            "checklist": month_checklist(company, min(last_day, now - ONE_DAY)),
            "reports": report_links(company.pk, min(last_day, now)),
        },
    )


class ClosingForm(forms.Form):
    month = forms.TypedChoiceField(
        coerce=date.fromisoformat,
        help_text="Any open month before it is closed too.",
        error_messages={"invalid_choice": "That month is closed already, or has not ended."},
    )

    def __init__(self, company: Company, *, today: date, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.last_days = []
        day = next_month_to_close(company, today=today)
        while day < today:
            self.last_days.append(day)
            day = month_end(day + ONE_DAY)
        month: Any = self.fields["month"]
        month.choices = [(str(day), f"{day:%B %Y}") for day in self.last_days]


@dataclass(frozen=True)
class _JournalTotal:
    name: str
    debit: int | None
    credit: int | None


@staff_only(Role.APPROVER)
def closing_page(request: Request, pk: int) -> HttpResponse:
    company = get_object_or_404(companies_for(request.user, Role.APPROVER), pk=pk)
    now = today(company.time_zone)
    back = reverse("company-months", args=[pk])
    form = ClosingForm(company, today=now, **posted_data(request))
    if not form.last_days:
        messages.info(request, "Every month that has ended is closed.")
        return redirect(back)

    def act(form: ClosingForm) -> tuple[str, str]:
        last_day = form.cleaned_data["month"]
        close_month(company, last_day, today=now)
        return f"{company.name} is closed through {last_day:%B %Y}.", back

    return form_page(
        request,
        form,
        title=f"Close a month at {company.name}",
        submit="Close the month",
        act=act,
        back=back,
        preview=lambda form: _preview(company, form.cleaned_data["month"]),
    )


def _preview(company: Company, last_day: date) -> Preview:
    last_days = months_to_close(company, last_day) or [last_day]
    cents: Counter[str] = Counter()
    for row in journal(company.accounts.all(), last_days[0].replace(day=1), last_day):
        cents[row.purpose] += row.cents
    totals = []
    for purpose, name in LedgerCode.Purpose.choices:
        if cents[purpose] > 0:
            totals.append(_JournalTotal(str(name), debit=cents[purpose], credit=None))
        elif cents[purpose] < 0:
            totals.append(_JournalTotal(str(name), debit=None, credit=-cents[purpose]))
    return "billing/_closing_preview.html", {
        "first_month": last_days[0],
        "last_day": last_day,
        "first_open_day": last_day + ONE_DAY,
        "totals": totals,
        "checklist": month_checklist(company, last_day),
    }
