"""Bills as pages and as downloads."""

import io

import django_tables2 as tables
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from billing.access import bill_or_404
from billing.documents.exports import LINE_COLUMNS, line_cells
from billing.documents.invoice import Invoice
from billing.documents.pdfs import pdf_of
from billing.documents.workbook import audit_workbook
from billing.models import Bill
from billing.reports.payment_status import payment_status_of, payment_status_tag, with_payment_status
from common.files import download
from common.pages import columns
from common.pages.lists import list_page
from common.tables.export import table_download
from customers.access import Request, listed_accounts


class BillTable(tables.Table):
    FIELDS = (
        "number",
        "bill_date",
        "due_date",
        "total_cents",
        "account__carrier_name",
        "account__company__name",
    )

    export_headings = {"due_date": "Payment date"}

    number = columns.Code(verbose_name="Bill", linkify=True)
    carrier = tables.Column(accessor="account__carrier_name")
    company = tables.Column(accessor="account__company__name", verbose_name="Company")
    bill_date = columns.Day()
    due_date = columns.Day(verbose_name="Due date")
    total_cents = columns.Money(verbose_name="Total")
    unpaid_cents = columns.Money(verbose_name="Unpaid")
    standing = tables.Column(verbose_name="Status", accessor="pk", orderable=False)

    def render_standing(self, record: Bill) -> str:
        return payment_status_tag(record)

    def value_standing(self, record: Bill) -> str:
        return payment_status_of(record)


def bill_list(request: Request) -> HttpResponseBase:
    bills = Bill.objects.filter(account__in=listed_accounts(request))
    return list_page(
        request,
        title="Bills",
        rows=with_payment_status(bills).select_related("account__company").only(*BillTable.FIELDS),
        table=BillTable,
        search=("number", "account__carrier_name", "account__company__name"),
        hidden_columns=("carrier",) if request.user.carrier_id else (),
        empty="No bills yet. Each account gets one on the night after its bill day.",
    )


def bill_page(request: Request, pk: int) -> HttpResponse:
    bill = bill_or_404(request, pk)
    return render(
        request,
        "billing/bill.html",
        {"bill": bill, "invoice": Invoice.of(bill), "standing": payment_status_tag(bill)},
    )


def bill_pdf(request: Request, pk: int) -> FileResponse:
    bill = bill_or_404(request, pk)
    return download(pdf_of(bill), name=f"{bill.file_stem}.pdf")


def bill_lines(request: Request, pk: int, kind: str) -> FileResponse:
    bill = bill_or_404(request, pk)
    rows = ([bill.account.ban, bill.bill_date, *line_cells(line).values()] for line in bill.lines.all())
    return table_download(["ban", "bill_date", *LINE_COLUMNS], rows, name=bill.file_stem, kind=kind)


def bill_workbook(request: Request, pk: int) -> FileResponse:
    bill = bill_or_404(request, pk)
    content = io.BytesIO(audit_workbook(Invoice.of(bill)))
    return FileResponse(content, as_attachment=True, filename=f"{bill.file_stem}-audit.xlsx")
