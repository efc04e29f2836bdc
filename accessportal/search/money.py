"""Finds bills, payments and disputes, by number, reference or amount."""

from typing import Any

from django.db.models import F, Q
from django.urls import reverse

from accessportal.search.terms import MOST_OF_A_KIND, Found, Numbering, cents_in
from billing.access import disputes_of
from billing.models import Bill, CashReceipt, DisputedLine, LedgerEntry, OpenItem, Posting
from billing.models.ledger import STAFF_ONLY
from billing.models.replacements import with_replacements
from common.dates import format_date
from common.money import dollars
from customers.access import accounts_for
from customers.models import User

DISPUTE_NUMBERS = Numbering("D", ("dispute",))
RECEIPT_NUMBERS = Numbering("R", ("receipt",))


def find_bills(user: User, text: str) -> list[Found]:
    accounts = accounts_for(user)
    bills = Bill.including_void.filter(account__in=accounts).defer("particulars", "terms")
    condition = Q(number__icontains=text)
    cents = cents_in(text)
    if cents:
        bills = bills.alias(due_cents=F("previous_balance_cents") + F("payments_cents") + F("total_cents"))
        unpaid = OpenItem.objects.filter(account__in=accounts, unpaid_cents=cents)
        condition |= Q(total_cents__in=[cents, -cents])
        condition |= Q(due_cents__in=[cents, -cents])
        condition |= Q(pk__in=unpaid.values("bill"))
    return [_found_bill(bill, cents) for bill in with_replacements(bills.filter(condition))[:MOST_OF_A_KIND]]


def _found_bill(bill: Any, cents: int) -> Found:
    detail = f"{format_date(bill.bill_date)}, {dollars(bill.total_cents)}"
    if cents and cents != abs(bill.total_cents):
        if cents == abs(bill.amount_due_cents):
            detail += f". Amount due {dollars(bill.amount_due_cents)}"
        elif bill.open_items.filter(unpaid_cents=cents).exists():
            detail += f". {dollars(cents)} is unpaid"
    if bill.is_void:
        detail = f"Void. {detail}"
    if bill.replacement_number:
        detail += f". Replaced by {bill.replacement_number}"
    elif bill.replaced_number:
        detail += f". Replaces {bill.replaced_number}"
    return Found(bill.number, detail, bill.get_absolute_url())


def find_receipts(user: User, text: str) -> list[Found]:
    if not user.is_staff:
        return []
    # Leading zeros come and go from a check's number.
    condition = RECEIPT_NUMBERS.matching(text) | Q(reference__icontains=text.lstrip("0") or text)
    if cents := cents_in(text):
        condition |= Q(total_cents=cents)
    receipts: Any = CashReceipt.objects.within(accounts_for(user)).with_status().filter(condition)
    found = []
    for receipt in receipts.select_related("carrier")[:MOST_OF_A_KIND]:
        detail = f"{dollars(receipt.total_cents)} from {receipt.carrier.name}, {format_date(receipt.day)}"
        detail += f". Reference {receipt.reference}"
        if receipt.is_reversed:
            detail = f"Reversed. {detail}"
        is_exact = receipt.pk == RECEIPT_NUMBERS.id_in(text)
        found.append(Found(receipt.number, detail, receipt.get_absolute_url(), is_exact=is_exact))
    return found


def find_ledger_entries(user: User, text: str) -> list[Found]:
    condition = Q(reference__icontains=text)
    if cents := cents_in(text):
        condition |= Q(amount_cents__in=[cents, -cents])
    entries = LedgerEntry.objects.filter(condition, account__in=accounts_for(user)).exclude(kind=Posting.BILL)
    if not user.is_staff:
        entries = entries.exclude(kind__in=STAFF_ONLY)
    found = []
    for entry in entries.select_related("account").order_by("-day", "-pk")[:MOST_OF_A_KIND]:
        detail = f"{entry.account}, {format_date(entry.day)}"
        if entry.reference:
            detail += f". Reference {entry.reference}"
        statement_url = reverse("statement", args=[entry.account_id])
        url = f"{statement_url}?first={entry.day}&last={entry.day}"
        found.append(Found(f"{entry.title} of {dollars(abs(entry.amount_cents))}", detail, url))
    return found


def find_disputes(user: User, text: str) -> list[Found]:
    accounts = accounts_for(user)
    disputes: Any = disputes_of(accounts)
    condition = DISPUTE_NUMBERS.matching(text) | Q(reference__icontains=text)
    if cents := cents_in(text):
        by_total = disputes.filter(Q(disputed_cents=cents) | Q(withheld_cents=cents) | Q(upheld_cents=cents))
        by_line = DisputedLine.objects.filter(dispute__account__in=accounts, disputed_cents=cents)
        condition |= Q(pk__in=by_total.values("pk")) | Q(pk__in=by_line.values("dispute"))
    found = []
    for dispute in disputes.filter(condition)[:MOST_OF_A_KIND]:
        detail = f"{dispute.get_status_display()}. {dollars(dispute.disputed_cents)} of bill {dispute.bill}"
        if dispute.withheld_cents:
            detail += f", {dollars(dispute.withheld_cents)} withheld"
        if dispute.upheld_cents:
            detail += f", {dollars(dispute.upheld_cents)} upheld"
        if dispute.reference:
            detail += f". Reference {dispute.reference}"
        is_exact = dispute.pk == DISPUTE_NUMBERS.id_in(text) or dispute.reference.lower() == text.lower()
        found.append(Found(dispute.number, detail, dispute.get_absolute_url(), is_exact=is_exact))
    return found
