"""Factor history, and the filings behind it."""

from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from common.pages.lists import Link, choice_filter, list_page
from customers.access import Request, accounts_for, listed_accounts, may_file
from factors.filing import outcome_of
from factors.forms import CERTIFICATION
from factors.lookups import HISTORY, history_of
from factors.models import Filing, Paper, Report
from factors.tables import ReportTable
from factors.terms import DIRECTIONS, Factor

WITH_HISTORY = [f"account__{name}" for name in HISTORY]


def report_list(request: Request) -> HttpResponseBase:
    reports = Report.objects.filter(account__in=listed_accounts(request))
    return list_page(
        request,
        title="Factor reports",
        intro="PIU is the percent of minutes that are interstate. PVUC and PVUT are the percent that are IP at the "
        "carrier's end and at the company's.",
        rows=reports.select_related("account__company__rules", "filing").prefetch_related(*WITH_HISTORY),
        table=ReportTable,
        search=("account__ban", "account__carrier_name"),
        filters={
            "factor": choice_filter("factor", Factor.choices, "Any factor"),
            "direction": choice_filter("direction", DIRECTIONS, "Any direction"),
        },
        empty="Nothing has been reported yet. Until a PIU is filed, bills use the company's default.",
        actions=[Link("File factors", reverse("file-factors"), primary=True)]
        if may_file(request.user)
        else [],
    )


def filing_page(request: Request, pk: int) -> HttpResponse:
    filing = get_object_or_404(Filing, account__in=accounts_for(request.user), pk=pk)
    history = history_of(filing.account)
    outcomes = [outcome_of(filing.account, history, report.facts) for report in filing.reports.order_by("pk")]
    return render(
        request,
        "factors/filing.html",
        {"filing": filing, "outcomes": outcomes, "certification": CERTIFICATION},
    )


def paper_download(request: Request, pk: int) -> FileResponse:
    return get_object_or_404(Paper, filing__account__in=accounts_for(request.user), pk=pk).download()
