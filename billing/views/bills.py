"""Bills as pages and as downloads."""

import io

from django.http import FileResponse, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from billing.exporting import LINE_COLUMNS, line_cells
from billing.invoice import Invoice
from billing.models import Bill
from billing.printing import pdf_of
from billing.proof.workbook import audit_workbook
from billing.tables import BillTable, standing_tag, with_standing
from common.files import download
from common.pages.lists import list_page
from common.tables.export import table_download
from customers.access import Request, accounts_for, listed_accounts


def bill_or_404(request: Request, pk: int) -> Bill:
    bills = Bill.objects.filter(account__in=accounts_for(request.user)).select_related("account__company")
    return get_object_or_404(with_standing(bills), pk=pk)


def bill_list(request: Request) -> HttpResponseBase:
    bills = Bill.objects.filter(account__in=listed_accounts(request))
    return list_page(
        request,
        title="Bills",
        rows=with_standing(bills).select_related("account__company").only(*BillTable.FIELDS),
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
        {"bill": bill, "invoice": Invoice.of(bill), "standing": standing_tag(bill)},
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
