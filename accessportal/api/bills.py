"""Accounts and bills."""

from datetime import date
from typing import Annotated, Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema

from accessportal.api.base import PROBLEMS, ApiRequest, Id, Paged, page_of
from accessportal.api.filters import ANY_OF, DateFrom, DateTo, between
from accessportal.api.statuses import (
    AccountStatus,
    BillStatus,
    account_status,
    accounts_with,
    bill_status,
    bills_with,
)
from billing.access import bill_or_404
from billing.documents.exports import bill_heading, bill_json, file_stem_of, void_json
from billing.documents.pdfs import pdf_of
from billing.models import Bill
from billing.models.replacements import with_replacements
from billing.reports.payment_status import with_payment_status
from common.clock import today
from common.files import download
from common.money import from_cents
from customers.access import accounts_for
from customers.bill_days import bill_day_text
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
    billing_from: date = Field(description="The first day of usage that is billed here.")
    bill_day: str = Field(description="Today's bill day: `1` to `28`, or `last` for calendar months.")
    closed: date | None
    status: AccountStatus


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
    applied_to_earlier_bills: str = Field(description="Credits in the total that had gone to earlier bills.")
    to_pay: str = Field(description="The total and those credits: what there was to pay on this bill.")
    previous_balance: str
    payments: str
    amount_due: str
    status: BillStatus
    void: bool = Field(False, description="A void bill counts as never issued, and nothing is owed on it.")
    voided: date | None = None
    void_reason: str | None = None
    replaced_by: str | None = Field(None, description="The number of the bill that replaces this void one.")
    replaced_by_id: int | None = None
    replaces: str | None = Field(None, description="The number of the void bill that this one replaces.")
    replaces_id: int | None = None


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
        "billing_from": account.first_billed_day,
        "bill_day": bill_day_text(account.bill_day_on(today(account.company.time_zone))),
        "closed": account.closed,
        "status": account_status(account),
    }


def _bill(bill: Any) -> dict[str, Any]:
    """For a bill from `with_replacements` and `with_payment_status`."""
    ids = {"id": bill.pk, "replaced_by_id": bill.replacement_id, "replaces_id": bill.replaced_id}
    return ids | bill_heading(bill) | void_json(bill) | {"status": bill_status(bill)}


@router.get("/accounts", response={200: AccountPage, **PROBLEMS})
def list_accounts(
    request: ApiRequest,
    paging: Paged,
    date_from: DateFrom = None,
    date_to: DateTo = None,
    status: Annotated[list[AccountStatus] | None, Query(description=ANY_OF)] = None,
) -> dict[str, Any]:
    """The accounts that the token can access. The dates filter on `opened`."""
    accounts = between(accounts_for(request.user), "opened", date_from, date_to)
    if status:
        accounts = accounts_with(status, accounts)
    return page_of(
        accounts.prefetch_related("cic_assignments", "bill_day_changes"), paging, _account, ban_field="ban"
    )


@router.get("/accounts/{id}", response={200: AccountDetail, **PROBLEMS})
def get_account(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One account, with its balance."""
    account = get_object_or_404(accounts_for(request.user), pk=id)
    balance = from_cents(account.ledger.receivable().cents())
    return {**_account(account), "balance": str(balance)}


@router.get("/bills", response={200: BillPage, **PROBLEMS})
def list_bills(
    request: ApiRequest,
    paging: Paged,
    void: bool = False,
    date_from: DateFrom = None,
    date_to: DateTo = None,
    status: Annotated[list[BillStatus] | None, Query(description=ANY_OF)] = None,
) -> dict[str, Any]:
    """Issued bills, oldest first. The dates filter on `bill_date`.

    Void bills are left out, unless `void` is true or `status` asks for them.
    """
    manager = Bill.including_void if void or status else Bill.objects
    bills = manager.filter(account__in=accounts_for(request.user)).defer("terms")
    bills = with_payment_status(between(bills, "bill_date", date_from, date_to))
    if status:
        bills = bills_with(status, bills, today=today())
    return page_of(with_replacements(bills), paging, _bill)


@router.get("/bills/{id}", response={200: BillDetail, **PROBLEMS})
def get_bill(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One bill, with its lines."""
    bill = bill_or_404(request, id, including_void=True)
    return _bill(bill) | bill_json(bill)


_PDF = {"responses": {200: {"description": "The PDF", "content": {"application/pdf": {}}}}}


@router.get("/bills/{id}/pdf", response=PROBLEMS, openapi_extra=_PDF)
def get_bill_pdf(request: ApiRequest, id: Id) -> FileResponse:
    """The bill's PDF, exactly as it was issued."""
    bill = bill_or_404(request, id, including_void=True)
    return download(pdf_of(bill), name=f"{file_stem_of(bill)}.pdf")
