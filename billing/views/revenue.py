"""Revenue by month of use, for staff."""

from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.http.response import HttpResponseBase
from django.urls import reverse

from billing.models import LINE_KINDS, Posting
from billing.reports.revenue import revenue
from billing.reports.revenue_totals import HEADINGS, reconcile, total_by
from billing.views.date_range import RangeForm
from common import template_filters
from common.clock import today
from common.dates import ONE_DAY, add_months
from common.pages import columns
from common.pages.lists import Link, list_page
from customers.access import Request, staff_only
from tariffs.models.catalog import element_name
from tariffs.terms import Direction, RatedAs

USUAL_HEADINGS = ("usage_month", "rated_as")


class Heading(tables.Column):
    def render_footer(self, bound_column: Any, table: tables.Table) -> str:
        """Which heading comes first depends on which were chosen."""
        return "Total" if bound_column.name == table.columns[0].name else ""


class Month(Heading):
    def render(self, value: date) -> str:
        return f"{value:%b %Y}"

    def value(self, value: date) -> str:
        return f"{value:%Y-%m}"


class Quantity(columns.Number):
    """Shown to the hundredth, and downloaded exactly."""

    def render(self, value: Decimal) -> str:
        return template_filters.figure(round(value, 2) if value else None, 2)

    def render_footer(self, bound_column: Any, table: tables.Table) -> str:
        return self.render(sum((getattr(row, bound_column.name) for row in table.data), Decimal(0)))


class ElementMinutes(Quantity):
    def render_footer(self, bound_column: Any, table: tables.Table) -> str:
        """A sum over the elements would count each minute several times."""
        return ""


class RevenueTable(tables.Table):
    usage_month = Month("Month of use", accessor="headings__usage_month")
    billed_month = Month("Month billed", accessor="headings__billed_month")
    rated_as = Heading("Jurisdiction", accessor="headings__rated_as", default="Other charges")
    direction = Heading("Direction", accessor="headings__direction")
    element = Heading("Element", accessor="headings__element")
    carrier = Heading("Carrier", accessor="headings__carrier")
    end_office = Heading("End office", accessor="headings__end_office")
    minutes = ElementMinutes("Minutes charged")
    queries = Quantity("Queries")
    access_minutes = Quantity("Access minutes")
    cents = columns.Total("Amount")

    def render_rated_as(self, value: str) -> str:
        return str(RatedAs(value).label)

    def render_direction(self, value: str) -> str:
        return str(Direction(value).label)

    def render_element(self, value: str) -> str:
        if value in Posting.values:
            return str(Posting(value).label)
        return LINE_KINDS[value].label if value in LINE_KINDS else element_name(value) or value


@staff_only()
def revenue_page(request: Request) -> HttpResponseBase:
    this_month = today().replace(day=1)
    form = RangeForm(request, first=add_months(this_month, -1), last=this_month - ONE_DAY)
    chosen = [name for name in HEADINGS if name in request.GET.getlist("by")] or list(USUAL_HEADINGS)
    accounts = form.accounts()
    rows = revenue(accounts, form.first_day, form.last_day)

    hidden = [name for name in HEADINGS if name not in chosen]
    if "element" not in chosen:
        hidden += ["minutes", "queries"]
    elif not any(row.queries for row in rows):
        hidden.append("queries")
    reconciled = reconcile(rows, accounts, form.first_day, form.last_day)
    return list_page(
        request,
        title="Revenue",
        intro="For bills dated in this range. A correction's minutes and dollars go to the month that it corrects.",
        rows=total_by(rows, chosen),
        table=RevenueTable,
        hidden_columns=tuple(hidden),
        empty="No bill in this range has any revenue.",
        template="billing/revenue.html",
        context={
            "parent": Link("Month end", reverse("month-end")),
            "range_form": form,
            "headings": [(name, RevenueTable.base_columns[name].verbose_name) for name in HEADINGS],
            "chosen": chosen,
            "reconciled": reconciled,
            "is_unexplained": any(account.unexplained for account in reconciled),
        },
    )
