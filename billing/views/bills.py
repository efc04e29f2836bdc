"""Bills as pages and as downloads."""

import io
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import Prefetch, prefetch_related_objects
from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html

from billing.access import bill_or_404, disputes_of
from billing.bills.void import why_not_voidable
from billing.documents.delivery import delivery_records
from billing.documents.exports import file_stem_of, line_table
from billing.documents.invoice import Invoice
from billing.documents.pdfs import pdf_of
from billing.documents.workbook import audit_workbook
from billing.models import Bill, BillLine, Dispute, DisputedLine
from billing.models.replacements import with_replacements
from billing.reports.payment_status import (
    payment_status_of,
    payment_status_tag,
    to_pay_cents_of,
    with_payment_status,
)
from common import template_filters
from common.files import download
from common.money import from_cents
from common.pages import columns
from common.pages.lists import list_page
from common.tables.export import table_download
from customers.access import Request, accounts_for, holds_at, listed_accounts
from customers.models import Role


class BillTable(tables.Table):
    FIELDS = (
        "number",
        "is_opening",
        "bill_date",
        "due_date",
        "total_cents",
        "applied_earlier_cents",
        "account__carrier_name",
        "account__company__name",
        "void__day",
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

    def render_total_cents(self, value: int, record: Bill) -> str:
        total = template_filters.dollars(value)
        to_pay = to_pay_cents_of(record)
        if to_pay == value:
            return total
        return format_html("{}<small>{} to pay</small>", total, template_filters.dollars(to_pay))

    def value_total_cents(self, value: int) -> Decimal:
        return from_cents(value)

    def render_standing(self, record: Any) -> str:
        status = payment_status_tag(record)
        if record.replacement_id:
            return _with_link(status, "Replaced by", record.replacement_id, record.replacement_number)
        if record.replaced_id:
            return _with_link(status, "Replaces", record.replaced_id, record.replaced_number)
        return status

    def value_standing(self, record: Bill) -> str:
        return payment_status_of(record)


def _with_link(status: str, words: str, pk: int, number: str) -> str:
    url = reverse("bill", args=[pk])
    return format_html(
        '{} <small class="text-nowrap">{} <a href="{}">{}</a></small>', status, words, url, number
    )


def bill_list(request: Request) -> HttpResponseBase:
    bills = with_replacements(Bill.including_void.filter(account__in=listed_accounts(request)))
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
    bill = bill_or_404(request, pk, including_void=True)
    is_approver = holds_at(request.user, bill.account.company_id, Role.APPROVER)
    invoice = Invoice.of(bill)
    disputes = (
        disputes_of(accounts_for(request.user)).filter(bill=bill).exclude(status=Dispute.Status.WITHDRAWN)
    )
    disputed_lines = _mark_disputed_lines(invoice) if disputes else []
    page = {
        "bill": bill,
        "invoice": invoice,
        "to_pay_cents": to_pay_cents_of(bill),
        "applied_earlier_cents": to_pay_cents_of(bill) - bill.total_cents,
        "disputes": disputes,
        "disputed_offices": {line.end_office for line in disputed_lines},
        "standing": payment_status_tag(bill),
        "deliveries": delivery_records(bill),
        "may_send": holds_at(request.user, bill.account.company_id, Role.BILLING),
        "may_void": is_approver and not why_not_voidable(bill),
    }
    return render(request, "billing/bill.html", page)


def _mark_disputed_lines(invoice: Invoice) -> list[BillLine]:
    """Gives each line its `dispute_marks`, and returns those that have any. The PDF's lines never get them."""
    items = DisputedLine.objects.filter(disputed_cents__gt=0).exclude(
        dispute__status=Dispute.Status.WITHDRAWN
    )
    marks = Prefetch("disputed", items.select_related("dispute").order_by("dispute"), to_attr="dispute_marks")
    lines: Sequence[Any] = invoice.lines
    prefetch_related_objects(lines, marks)
    return [line for line in lines if line.dispute_marks]


def bill_pdf(request: Request, pk: int) -> FileResponse:
    bill = bill_or_404(request, pk, including_void=True)
    return download(pdf_of(bill), name=f"{file_stem_of(bill)}.pdf")


def bill_lines(request: Request, pk: int, kind: str) -> FileResponse:
    bill = bill_or_404(request, pk, including_void=True)
    header, rows = line_table(bill)
    return table_download(header, rows, name=file_stem_of(bill), kind=kind)


def bill_workbook(request: Request, pk: int) -> FileResponse:
    bill = bill_or_404(request, pk, including_void=True)
    content = io.BytesIO(audit_workbook(Invoice.of(bill)))
    return FileResponse(content, as_attachment=True, filename=f"{file_stem_of(bill)}-audit.xlsx")
