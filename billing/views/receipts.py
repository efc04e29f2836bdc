"""Receipts: their list and pages, entering one, and reversing one."""

from dataclasses import dataclass
from typing import Any

import django_tables2 as tables
from django.db.models import Count, Exists, OuterRef, Sum
from django.db.models.functions import Coalesce
from django.http import Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from billing.ledger.cash_receipts import check_receipt, receipt_warnings, record_receipt, reverse_receipt
from billing.models import Bill, CashReceipt, CashReceiptPart, LedgerEntry
from billing.views.ledger_forms import ReasonForm
from billing.views.receipt_forms import ReceiptForm
from billing.views.referrals import offering_an_approver
from common.clock import today
from common.dates import format_date
from common.money import dollars
from common.pages import columns
from common.pages.forms import Preview, form_page, posted_data, show_form
from common.pages.lists import Link, list_page
from common.record_numbers import record_number
from customers.access import Request, accounts_for, holds_anywhere, listed_accounts, may_act_on, staff_only
from customers.models import Carrier, Role


class ReceiptTable(tables.Table):
    number = columns.Code(verbose_name="Receipt", order_by="pk", linkify=True)
    day = columns.Day()
    carrier = tables.Column(accessor="carrier__name", verbose_name="Carrier")
    reference = tables.Column()
    part_count = columns.Number(verbose_name="Parts")
    total_cents = columns.Money()
    is_reversed = tables.Column(verbose_name="Status")

    def render_is_reversed(self, value: bool) -> str:
        return columns.tag(self.value_is_reversed(value), "bad" if value else "good")

    def value_is_reversed(self, value: bool) -> str:
        return "Reversed" if value else "Recorded"


@staff_only()
def receipt_list(request: Request) -> HttpResponseBase:
    parts = CashReceiptPart.objects.filter(
        receipt=OuterRef("pk"), entry__account__in=listed_accounts(request)
    )
    receipts = CashReceipt.objects.within(accounts_for(request.user)).with_status().filter(Exists(parts))
    rows = receipts.annotate(part_count=Count("parts")).alias(searched_number=record_number("R"))
    actions = [Link("All payments", reverse("setup-list", args=["payments"]))]
    if holds_anywhere(request.user, Role.BILLING):
        actions.append(Link("Enter a receipt", reverse("choose-payer"), primary=True))
    return list_page(
        request,
        title="Receipts",
        intro="A receipt is one check or transfer, divided among a carrier's bills and accounts.",
        rows=rows.select_related("carrier").order_by("-day", "-pk"),
        table=ReceiptTable,
        search=("searched_number", "reference", "carrier__name", "carrier__acna"),
        empty="No receipts yet. Payments that were entered singly or loaded from a file are under All payments.",
        actions=actions,
    )


class PayerTable(tables.Table):
    name = tables.Column(
        verbose_name="Carrier", linkify=lambda record: reverse("new-receipt", args=[record.pk])
    )
    acna = columns.Code()
    account_count = columns.Number(verbose_name="Accounts")
    unpaid_cents = columns.Money(verbose_name="Unpaid")


@staff_only(Role.BILLING)
def payer_list(request: Request) -> HttpResponseBase:
    # The sums follow the filter's join, so they cover only these accounts.
    carriers = Carrier.objects.filter(accounts__in=accounts_for(request.user, Role.BILLING)).annotate(
        account_count=Count("accounts", distinct=True),
        unpaid_cents=Coalesce(Sum("accounts__open_items__unpaid_cents"), 0),
    )
    return list_page(
        request,
        title="Enter a receipt",
        intro="Choose the carrier that sent the check or transfer.",
        rows=carriers.order_by("name"),
        table=PayerTable,
        search=("name", "acna"),
        empty="No carrier has an account yet.",
        context={"parent": Link("Receipts", reverse("receipts"))},
        export_name="unpaid-by-carrier",
    )


@staff_only(Role.BILLING)
def new_receipt_page(request: Request, pk: int) -> HttpResponse:
    accounts = list(accounts_for(request.user, Role.BILLING).filter(carrier=pk))
    if not accounts:
        raise Http404

    def preview(form: ReceiptForm) -> Preview:
        new = form.receipt()
        check_receipt(new)
        unpaid = {open_bill.bill: open_bill.unpaid_cents for open_bill in form.open_bills.values()}
        parts = [(placement, unpaid[placement.bill] - placement.cents) for placement in new.placements]
        warnings = receipt_warnings(new, accounts=accounts)
        return "billing/_receipt_preview.html", {"new": new, "parts": parts, "warnings": warnings}

    def act(form: ReceiptForm) -> tuple[str, str]:
        receipt = record_receipt(form.receipt())
        return f"{receipt} is recorded.", receipt.get_absolute_url()

    page: dict[str, Any] = {
        "title": f"Receipt from {accounts[0].carrier.name}",
        "intro": "Enter the total, and then place every cent of it.",
        "submit": "Record the receipt",
        "back": reverse("receipts"),
        "template": "billing/receipt_form.html",
        "context": {"parent": Link("Receipts", reverse("receipts"))},
    }
    form = ReceiptForm(**posted_data(request), accounts=accounts)
    if "fill" in request.POST and (filled := form.filled()):
        return show_form(request, filled, needs_review=True, **page)
    return form_page(request, form, act=act, preview=preview, moves_money=True, **page)


@dataclass(frozen=True)
class _Part:
    entry: LedgerEntry
    bill: Bill | None

    @property
    def cents(self) -> int:
        return -self.entry.amount_cents


def _parts_of(receipt: CashReceipt) -> list[_Part]:
    parts = []
    for entry in receipt.entries():
        # The latest is the replacement of any that is void.
        bills = (
            Bill.including_opening.filter(account=entry.account).defer("particulars", "terms").order_by("pk")
        )
        bill = None
        if entry.invoice:
            bill = bills.filter(is_opening=True, number__iexact=entry.invoice).last()
        elif entry.bill_date:
            bill = bills.filter(is_opening=False, bill_date=entry.bill_date).last()
        parts.append(_Part(entry, bill))
    return parts


@staff_only()
def receipt_page(request: Request, pk: int) -> HttpResponse:
    receipt = get_object_or_404(CashReceipt.objects.within(accounts_for(request.user)), pk=pk)
    parts = _parts_of(receipt)
    reversal = getattr(parts[0].entry, "reversal", None)
    actions = []
    if all(may_act_on(request.user, part.entry.account) for part in parts):
        if not reversal:
            actions.append(Link("Reverse this receipt", reverse("reverse-receipt", args=[pk])))
        actions.append(Link("Enter another", reverse("choose-payer"), primary=True))
    page = {
        "title": str(receipt),
        "intro": f"From {receipt.carrier}",
        "parent": Link("Receipts", reverse("receipts")),
        "actions": actions,
        "receipt": receipt,
        "parts": parts,
        "reversal": reversal,
    }
    return render(request, "billing/receipt.html", page)


@staff_only(Role.BILLING)
def reversal_page(request: Request, pk: int) -> HttpResponse:
    receipts = CashReceipt.objects.within(accounts_for(request.user, Role.BILLING))
    return _reversal_form(request, get_object_or_404(receipts, pk=pk))


def part_reversal_page(request: Request, part: CashReceiptPart) -> HttpResponse:
    """For a person who may reverse this one payment, and has asked to on the statement."""
    receipts = CashReceipt.objects.within(accounts_for(request.user, Role.BILLING))
    if receipts.filter(pk=part.receipt_id).exists():
        return _reversal_form(request, part.receipt)
    page = {
        "title": "Reverse an entry",
        "refusal": f"This payment is part of receipt {part.receipt.number}, which can only be reversed whole. "
        "It also pays another company's accounts, so ask someone who does the billing for both.",
        "back": reverse("statement", args=[part.entry.account_id]),
    }
    return render(request, "common/refused.html", page, status=403)


def _reversal_form(request: Request, receipt: CashReceipt) -> HttpResponse:
    parts = _parts_of(receipt)
    url = receipt.get_absolute_url()
    if request.method != "POST" and hasattr(parts[0].entry, "reversal"):
        return redirect(url)

    @offering_an_approver()
    def act(form: ReasonForm) -> tuple[str, str]:
        now = today(parts[0].entry.account.company.time_zone)
        reverse_receipt(receipt, reason=form.cleaned_data["reason"], today=now, by=request.user)
        return f"{receipt} is reversed.", url

    return form_page(
        request,
        ReasonForm(**posted_data(request)),
        title=f"Reverse receipt {receipt.number}",
        intro=f"{dollars(receipt.total_cents)} from {receipt.carrier.name}, dated {format_date(receipt.day)}, "
        f"reference {receipt.reference}. It stays on record, and the next bills correct any late charges.",
        submit=f"Reverse all {len(parts)} parts" if len(parts) > 1 else "Reverse the receipt",
        act=act,
        back=url,
        moves_money=True,
        template="billing/receipt_reversal.html",
        context={"parent": Link(str(receipt), url), "receipt": receipt, "parts": parts},
    )
