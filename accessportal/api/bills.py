"""Accounts and bills."""

from datetime import date
from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema

from accessportal.api.base import PROBLEMS, ApiRequest, Id, Paged, page_of
from billing.access import bill_or_404
from billing.documents.exports import bill_heading, bill_json
from billing.documents.pdfs import pdf_of
from billing.models import Bill
from common.files import download
from common.money import from_cents
from customers.access import accounts_for
from customers.models import Account

router = Router(tags=["Accounts and bills"])


class AccountOut(Schema):
    id: int
    ban: str
    ocn: str
    company: str
    acna: str
    carrier: str
    cics: list[str]
    opened: date
    closed: date | None


class AccountDetail(AccountOut):
    balance: str


class AccountPage(Schema):
    count: int
    items: list[AccountOut]


class BillOut(Schema):
    id: int
    ban: str
    number: str
    first_day: date
    bill_date: date
    due_date: date
    total: str
    previous_balance: str
    payments: str
    amount_due: str


class BillDetail(BillOut):
    lines: list[dict[str, str]] = Field(
        description="As `export bills` gives them. `line` is the number to dispute."
    )


class BillPage(Schema):
    count: int
    items: list[BillOut]


def _account(account: Account) -> dict[str, Any]:
    return {
        "id": account.pk,
        "ban": account.ban,
        "ocn": account.company.ocn,
        "company": account.company.name,
        "acna": account.carrier.acna,
        "carrier": account.carrier_name,
        "cics": account.cics_cell.split(),
        "opened": account.opened,
        "closed": account.closed,
    }


@router.get("/accounts", response={200: AccountPage, **PROBLEMS})
def list_accounts(request: ApiRequest, paging: Paged) -> dict[str, Any]:
    """The accounts that the token can access."""
    accounts = accounts_for(request.user).prefetch_related("cic_assignments")
    return page_of(accounts, paging, _account, ban_field="ban")


@router.get("/accounts/{id}", response={200: AccountDetail, **PROBLEMS})
def get_account(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One account, with its balance."""
    account = get_object_or_404(accounts_for(request.user), pk=id)
    balance = from_cents(account.ledger.receivable().cents())
    return {**_account(account), "balance": str(balance)}


@router.get("/bills", response={200: BillPage, **PROBLEMS})
def list_bills(request: ApiRequest, paging: Paged) -> dict[str, Any]:
    """Issued bills, oldest first."""
    bills = Bill.objects.filter(account__in=accounts_for(request.user)).defer("terms")
    return page_of(bills, paging, lambda bill: {"id": bill.pk, **bill_heading(bill)})


@router.get("/bills/{id}", response={200: BillDetail, **PROBLEMS})
def get_bill(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One bill, with its lines."""
    return {"id": id, **bill_json(bill_or_404(request, id))}


_PDF = {"responses": {200: {"description": "The PDF", "content": {"application/pdf": {}}}}}


@router.get("/bills/{id}/pdf", response=PROBLEMS, openapi_extra=_PDF)
def get_bill_pdf(request: ApiRequest, id: Id) -> FileResponse:
    """The bill's PDF, exactly as it was issued."""
    bill = bill_or_404(request, id)
    return download(pdf_of(bill), name=f"{bill.file_stem}.pdf")
