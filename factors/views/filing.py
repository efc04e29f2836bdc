"""Filing PIU and PVUC, and setting PVUT."""

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.clock import today
from common.numbers import format_count
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from common.tables.export import table_download
from common.tables.reader import uploaded_path
from correspondence.letter_pages import letter_form_page
from customers.access import Request, account_or_404, accounts_for, filers_only, listed_accounts, staff_only
from customers.models import Account, Role
from factors.filing import accept_early, enter_paper_filing, file_reports, set_pvut
from factors.forms import FilingForm, PaperReportForm, PvutForm
from factors.lookups import HISTORY
from factors.models import Report
from factors.spreadsheet import COLUMNS, read_figures, save_spreadsheet, template_rows
from factors.views.grid import SEEN, grid_for, grid_page, with_account
from factors.windows import current_or_next_window

# Release 1.0 kept a spreadsheet's figures under this session key. They now go into the draft.
FROM_SPREADSHEET = "figures from a spreadsheet"


def accounts_to_file_for(request: Request) -> list[Account]:
    return list(listed_accounts(request).prefetch_related(*HISTORY))


@filers_only()
def file_factors(request: Request) -> HttpResponse:
    if request.method == "POST" and SEEN not in request.POST:
        return _file_at_once(request)
    return grid_page(request)


def _file_at_once(request: Request) -> HttpResponse:
    """Takes the post of release 1.0, which has the figures, their support and the certification together."""
    accounts = accounts_to_file_for(request)
    now = today(accounts[0].company.time_zone if accounts else "")

    @transaction.atomic
    def act(form: FilingForm) -> tuple[str, str]:
        support = form.support()
        received = form.received_date()
        filings = []
        for account, entries in form.entries().items():
            filing = file_reports(account=account, entries=entries, received=received, support=support)
            filings.append(filing)
        destination = filings[0].get_absolute_url() if len(filings) == 1 else reverse("reports")
        return f"Your factors are filed for {format_count(len(filings), 'account')}.", destination

    window_days = min((account.company.on(now).rules.report_window_days for account in accounts), default=0)
    return form_page(
        request,
        FilingForm(**posted_data(request), accounts=accounts, today=now),
        title="File factors",
        submit="File these factors",
        act=act,
        back=reverse("reports"),
        template="factors/file.html",
        context={
            "window": current_or_next_window(now, window_days),
            "today": now,
            "actions": [Link("Use a spreadsheet", reverse("file-spreadsheet"))],
        },
    )


@staff_only(Role.BILLING)
def pvut_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)

    def act(form: PvutForm) -> tuple[str, str]:
        set_pvut(account=account, **form.cleaned_data)
        return "The PVUT is set.", account.get_absolute_url()

    return form_page(
        request,
        PvutForm(**posted_data(request), account=account, today=today(account.company.time_zone)),
        title=f"Set PVUT for {account}",
        intro="PVUT is the percent of this carrier's minutes that are IP at the company's own end.",
        submit="Set PVUT",
        act=act,
        back=account.get_absolute_url(),
    )


class SpreadsheetForm(forms.Form):
    spreadsheet = forms.FileField(help_text=f"A .csv or .xlsx with the columns {', '.join(COLUMNS)}.")


@filers_only()
def spreadsheet_page(request: Request) -> HttpResponseBase:
    grid = grid_for(request)
    if kind := request.GET.get("export"):
        return table_download(COLUMNS, template_rows(grid), name="factors", kind=kind)
    back = with_account(request, "file-factors")

    def act(form: SpreadsheetForm) -> tuple[str, str]:
        upload = form.cleaned_data["spreadsheet"]
        with uploaded_path(upload) as path:
            figures = read_figures(path, upload.name, grid.accounts, grid.today)
        for conflict in save_spreadsheet(grid, figures).conflicts:
            messages.warning(request, conflict)
        return "The figures are filled in below. Nothing is filed until you review and certify them.", back

    template_url = with_account(request, "file-spreadsheet", export="xlsx")
    return form_page(
        request,
        SpreadsheetForm(**posted_data(request)),
        title="File from a spreadsheet",
        intro="The template comes filled in with your figures. Change any, and upload it. They go into your "
        "draft, and you see their effect before you file.",
        submit="Upload the spreadsheet",
        act=act,
        back=back,
        context={
            "actions": [Link("Download the template", template_url)],
            "parent": Link("File factors", back),
        },
    )


@staff_only(Role.BILLING)
def paper_report_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)

    @transaction.atomic
    def act(form: PaperReportForm) -> tuple[str, str]:
        entries = form.entries()[account]
        received = form.received_date()
        filing = enter_paper_filing(
            account=account, entries=entries, received=received, support=form.support()
        )
        return "The filing was entered.", filing.get_absolute_url()

    return letter_form_page(
        request,
        PaperReportForm(**posted_data(request), accounts=[account], today=today(account.company.time_zone)),
        title=f"Enter a paper filing for {account}",
        submit="Enter the filing",
        act=act,
        back=account.get_absolute_url(),
        template="factors/file.html",
        context={"preview_query": f"?account={account.pk}", "needs_review": True},
    )


@staff_only(Role.BILLING)
def accept_page(request: Request, pk: int) -> HttpResponse:
    report = get_object_or_404(Report, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(form: forms.Form) -> tuple[str, str]:
        accept_early(report, today=today(report.account.company.time_zone))
        return "The filing takes effect today.", reverse("reports")

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title="Accept a late filing now?",
        intro=f"{report}. It will apply to the entire next bill. No issued bill changes.",
        submit="Accept it",
        act=act,
        back=reverse("reports"),
    )
