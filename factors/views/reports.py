"""Factor history, and the filings behind it."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from common.pages.lists import Link, choice_filter, list_page
from customers.access import Request, accounts_for, holds_anywhere, listed_accounts, may_file
from customers.models import Role
from factors.lookups import HISTORY, history_of
from factors.models import Filing, Paper, Report, Ruling
from factors.outcomes import outcome_of_row
from factors.receipts import receipt_key
from factors.tables import ReportTable, RulingTable
from factors.terms import CERTIFICATION, DIRECTIONS, JURISDICTION_FACTORS
from factors.withdrawal import withdrawal_refusal
from tariffs.models import Company

WITH_HISTORY = [f"account__{name}" for name in HISTORY]


def _with_accounts(rows: QuerySet[Any]) -> QuerySet[Any]:
    """A join would build the company and its rule set again for every row."""
    companies = Prefetch("account__company", Company.objects.select_related("rules"))
    return rows.select_related("account").prefetch_related(companies, "account__company__versions__rules")


def report_list(request: Request) -> HttpResponseBase:
    reports = Report.objects.filter(account__in=listed_accounts(request))
    actions = [Link("Factor overrides", reverse("rulings"))]
    if request.user.is_staff:
        actions.append(Link("Filing board", reverse("filing-board")))
    if may_file(request.user):
        actions.append(Link("File for one trunk group", reverse("file-trunk-group")))
        actions.append(Link("File factors", reverse("file-factors"), primary=True))
    hidden_columns = []
    if not may_file(request.user):
        hidden_columns.append("withdraw")
    if not holds_anywhere(request.user, Role.BILLING):
        hidden_columns += ["change", "attention"]
    return list_page(
        request,
        title="Factor filings",
        export_name="factor-reports",
        intro="PIU is the percent of minutes that are interstate. PVUC and PVUT are the percent that are IP at the "
        "carrier's end and at the company's.",
        rows=_with_accounts(reports).select_related("filing", "order"),
        table=ReportTable,
        search=("account__ban", "account__carrier_name", "factor"),
        filters={
            "factor": choice_filter("factor", JURISDICTION_FACTORS, "Any factor"),
            "direction": choice_filter("direction", DIRECTIONS, "Any direction"),
        },
        empty="Nothing has been reported yet. Until a PIU is filed, bills use the company's default.",
        actions=actions,
        hidden_columns=tuple(hidden_columns),
    )


def filing_page(request: Request, pk: int) -> HttpResponse:
    filing = get_object_or_404(Filing, account__in=accounts_for(request.user), pk=pk)
    history = history_of(filing.account)
    reports = list(filing.reports.order_by("pk"))
    outcomes = [outcome_of_row(history, report) for report in reports]
    withdrawable = []
    if may_file(request.user):
        withdrawable = [report for report in reports if not withdrawal_refusal(history, report)]
    page = {
        "withdrawable": withdrawable,
        "filing": filing,
        "outcomes": outcomes,
        "certification": CERTIFICATION,
        "receipt": filing.account.notices.filter(key=receipt_key(filing)).first(),
    }
    return render(request, "factors/filing.html", page)


def paper_download(request: Request, pk: int) -> FileResponse:
    return get_object_or_404(Paper, filing__account__in=accounts_for(request.user), pk=pk).download()


def ruling_list(request: Request) -> HttpResponseBase:
    rulings = Ruling.objects.filter(account__in=listed_accounts(request))
    may_act = holds_anywhere(request.user, Role.BILLING)
    actions = []
    if may_act:
        actions.append(Link("Add an override", reverse("setup-add", args=["rulings"]), primary=True))
    return list_page(
        request,
        title="Factor overrides",
        export_name="rulings",
        intro="An override is a factor that staff, an agreement or an audit imposes. "
        "On the days that it covers, it is used instead of any filing.",
        rows=_with_accounts(rulings),
        table=RulingTable,
        search=("account__ban", "account__carrier_name", "reason"),
        hidden_columns=() if may_act else ("end",),
        empty="No factor overrides.",
        actions=actions,
        context={"parent": Link("Factor filings", reverse("reports"))},
    )
