"""The parallel run: the old system's bills beside ours, before anything is issued."""

from dataclasses import replace
from datetime import date
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from billing.models import ParallelRun
from billing.parallel_run.comparison import ComparedBill, Difference, Totals, compare_bills
from billing.parallel_run.exports import COLUMNS, difference_cells
from billing.parallel_run.kept_file import comparison_of, forget_file, keep_file
from billing.parallel_run.old_bills import OPTIONAL, REQUIRED, OldBills, read_old_bills
from billing.parallel_run.shared_causes import Place, SharedCause, shared_causes
from billing.schedule import is_after_closing, next_period
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, list_page
from common.tables.export import table_download
from common.tables.reader import uploaded_path
from customers.access import Request, account_or_404, accounts_for, companies_for, staff_only
from tariffs.models import Company

TITLE = "Parallel run"
CAUSES_SHOWN = 5
BILLS_SHOWN = 6


class OldBillsForm(forms.Form):
    file = forms.FileField(label="The old system's bills", help_text="A .csv or Excel file.")


def _bill_url(bill: ComparedBill) -> str | None:
    if bill.account_id is None:
        return None
    return reverse("parallel-bill", args=[bill.account_id, bill.bill_date])


class DifferenceTable(tables.Table):
    ban = columns.Code(
        accessor="bill__ban", verbose_name="BAN", linkify=lambda record: _bill_url(record.bill)
    )
    bill_date = columns.Day(accessor="bill__bill_date", verbose_name="Bill date")
    charge = tables.Column(accessor="line__detail", verbose_name="Charge, and why it differs")
    theirs = columns.Money(accessor="line__their_cents", verbose_name="Theirs")
    ours = columns.Money(accessor="line__our_cents", verbose_name="Ours")
    difference = columns.Money(accessor="line__difference_cents", verbose_name="Difference")
    cause = tables.Column(accessor="line__cause", verbose_name="Cause")

    def render_charge(self, record: Difference) -> str:
        return format_html("{}<small>{}</small>", record.bill.label_of(record.line), record.line.explanation)

    def render_cause(self, record: Difference) -> str:
        return columns.tag(record.line.cause.label, record.bill.tone)


class ComparedBillTable(tables.Table):
    ban = columns.Code(verbose_name="BAN", linkify=lambda record: _bill_url(record))
    carrier = tables.Column()
    bill_date = columns.Day()
    their_cents = columns.Money(verbose_name="Theirs")
    our_cents = columns.Money(verbose_name="Ours")
    difference_cents = columns.Money(verbose_name="Difference")
    status = columns.Status()


def _own_run(request: Request) -> ParallelRun | None:
    return ParallelRun.objects.filter(user=request.user).select_related("user").defer("old_bills").first()


@staff_only()
def parallel_run_page(request: Request) -> HttpResponseBase:
    run = _own_run(request)
    if run is None:
        return upload_page(request)
    comparison = comparison_of(run)
    differences = comparison.differences
    if kind := request.GET.get("export"):
        return _download(differences, kind)
    causes = shared_causes(comparison)
    page = {
        "run": run,
        "comparison": comparison,
        "totals": Totals.of(comparison.bills),
        "causes": [(cause, _where_to_look(cause)) for cause in causes[:CAUSES_SHOWN]],
        "more_causes": max(len(causes) - CAUSES_SHOWN, 0),
        "bills": [(bill, _bill_url(bill)) for bill in comparison.bills[:BILLS_SHOWN]],
        "issuing_companies": _issuing_companies(request, comparison.bills),
    }
    return list_page(
        request,
        title=TITLE,
        rows=differences,
        table=DifferenceTable,
        empty="There are no differences.",
        template="billing/parallel_run.html",
        context=page,
    )


def _download(differences: list[Difference], kind: str) -> HttpResponseBase:
    rows = []
    for difference in differences:
        cells = difference_cells(difference)
        rows.append([cells[column] for column in COLUMNS])
    return table_download(COLUMNS, rows, name="parallel-run", kind=kind)


def _where_to_look(cause: SharedCause) -> Link:
    bill = cause.differences[0].bill
    match cause.suspect.place:
        case Place.RATES:
            return Link("Rates", reverse("setup-list", args=["rates"]))
        case Place.CALLS:
            return Link("Call files", reverse("imports"))
        case Place.FACTORS:
            return Link("Factors", f"{reverse('reports')}?account={bill.account_id}")
        case Place.CIRCUITS:
            return Link("Circuits", reverse("circuits"))
        case Place.ACCOUNTS:
            return Link("Accounts", reverse("setup-list", args=["accounts"]))
        case Place.SETUP:
            return Link("Setup", reverse("setup"))
    return Link("See the bill", _bill_url(bill) or reverse("parallel-bills"))


def _issuing_companies(request: Request, bills: list[ComparedBill]) -> list[Company]:
    """Those whose overnight job could issue a draft that the old system has billed already."""
    drafted = {bill.account_id for bill in bills if bill.period and not bill.bill_id}
    companies = companies_for(request.user).filter(accounts__in=drafted)
    return list(companies.exclude(bill_approval=Company.Approval.ALWAYS).distinct())


@staff_only()
def upload_page(request: Request) -> HttpResponse:
    def act(form: OldBillsForm) -> tuple[str, str]:
        upload = form.cleaned_data["file"]
        with uploaded_path(upload) as path:
            old = read_old_bills(path, upload.name)
        keep_file(request.user, old, name=upload.name, now=timezone.now())
        return f"Compared {upload.name}. Nothing was issued.", reverse("parallel-run")

    return form_page(
        request,
        OldBillsForm(**posted_data(request)),
        title=TITLE,
        intro=(
            "See where our bills would differ from your old system's, line by line, before you send one. "
            "Nothing is issued, and carriers see none of it."
        ),
        submit="Compare",
        act=act,
        back=reverse("parallel-run") if _own_run(request) else "",
        template="billing/parallel_run_upload.html",
    )


@staff_only()
def template_download(request: Request, kind: str) -> HttpResponseBase:
    """A row for each account's next bill."""
    rows = []
    for account in accounts_for(request.user).prefetch_related("bill_day_changes"):
        period = next_period(account)
        if not is_after_closing(account, period):
            rows.append([account.ban, period.bill_date, None, *[None] * len(OPTIONAL)])
    return table_download((*REQUIRED, *OPTIONAL), rows, name="old-bills", kind=kind)


@require_POST
@staff_only()
def compare_again(request: Request) -> HttpResponse:
    if run := _own_run(request):
        messages.success(request, f"Compared again. {comparison_of(run, afresh=True).headline}.")
    return redirect("parallel-run")


@require_POST
@staff_only()
def remove_file(request: Request) -> HttpResponse:
    if run := _own_run(request):
        forget_file(run)
        messages.success(request, f"Removed {run}.")
    return redirect("parallel-run")


@staff_only()
def compared_bill_list(request: Request) -> HttpResponseBase:
    run = _own_run(request)
    if run is None:
        return redirect("parallel-run")
    comparison = comparison_of(run)
    return list_page(
        request,
        title="Bills compared",
        intro=f"{comparison.headline}. Those that differ most come first.",
        rows=comparison.bills,
        table=ComparedBillTable,
        empty="The file has no bills.",
        context={"parent": Link(TITLE, reverse("parallel-run"))},
    )


@staff_only()
def compared_bill_page(request: Request, pk: int, bill_date: str) -> HttpResponse:
    account = account_or_404(request.user, pk)
    try:
        day = date.fromisoformat(bill_date)
    except ValueError:
        raise Http404 from None
    run = _own_run(request)
    if run is None:
        return redirect("parallel-run")
    old = OldBills.from_json(run.old_bills)
    lines = [line for line in old.lines if line.ban == account.ban.upper() and line.bill_date == day]
    if not lines:
        return redirect("parallel-run")
    [bill] = compare_bills(replace(old, lines=lines), accounts_for(request.user).filter(pk=pk)).bills
    page: dict[str, Any] = {
        "account": account,
        "bill": bill,
        "totals": Totals.of([bill]),
        "lines": [(bill.label_of(line), line) for line in bill.lines],
        "parent": Link(TITLE, reverse("parallel-run")),
    }
    return render(request, "billing/parallel_bill.html", page)
