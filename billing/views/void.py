"""The page on which an approver voids a bill."""

from django import forms
from django.contrib import messages
from django.db.models import Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from billing.bills.void import LONGEST_REASON, posting_of, void_bill, why_not_voidable
from billing.models import Bill, Kind, PendingBill, Posting
from common.clock import today
from common.dates import format_date
from common.money import dollars
from common.pages.forms import Preview, posted_data
from common.pages.lists import Link
from correspondence.letter_pages import letter_form_page
from customers.access import Request, accounts_for, billing_addresses, staff_only
from customers.models import Role


class VoidForm(forms.Form):
    reason = forms.CharField(
        max_length=LONGEST_REASON, help_text="The carrier sees this in its notice and on the bill's page."
    )


@staff_only(Role.APPROVER)
def void_page(request: Request, pk: int) -> HttpResponse:
    bill = get_object_or_404(
        Bill.including_void, account__in=accounts_for(request.user, Role.APPROVER), pk=pk
    )
    bill_url = bill.get_absolute_url()
    if cause := why_not_voidable(bill):
        messages.error(request, cause)
        return redirect(bill_url)

    def act(form: VoidForm) -> tuple[str, str]:
        void_bill(bill, reason=form.cleaned_data["reason"], today=today(bill.account.company.time_zone))
        return "The bill is voided. Fix what was wrong before tonight's run drafts it again.", bill_url

    def preview(form: VoidForm) -> Preview:
        return "common/_facts.html", {"facts": _consequences(bill)}

    return letter_form_page(
        request,
        VoidForm(**posted_data(request)),
        title=f"Void bill {bill}",
        intro=(
            f"{dollars(bill.total_cents)} to {bill.account.carrier_name}, dated {format_date(bill.bill_date)}. "
            "A void bill stays on file, and counts as never issued."
        ),
        submit="Void the bill",
        act=act,
        preview=preview,
        back=bill_url,
        context={"parent": Link(f"Bill {bill}", bill_url)},
    )


def _consequences(bill: Bill) -> list[tuple[str, str]]:
    account = bill.account
    balance = account.ledger.receivable().cents()
    balance_after = balance - posting_of(bill).amount_cents
    days = f"{format_date(bill.first_day)} through {format_date(bill.bill_date)}"
    facts = [
        ("Balance", f"Goes from {dollars(balance)} to {dollars(balance_after)}."),
        ("New bill", f"The next overnight run drafts {days} again, under a new number."),
    ]
    posted = bill.lines.exclude(entry=None).aggregate(total=Sum("amount_cents"))["total"]
    if posted is not None:
        facts.append(
            ("Credits and charges", f"{dollars(int(posted))} stays in the balance, and goes on the new bill.")
        )
    if bill.lines.filter(kind__in=[Kind.ADJUSTMENT, Kind.LATE]).exists():
        facts.append(("Corrections and late charges", "They are worked out again for the new bill."))
    paid = -account.ledger.standing().filter(kind=Posting.PAYMENT, bill_date=bill.bill_date).cents()
    if paid:
        facts.append(("Payments", f"{dollars(paid)} that was paid on this bill goes to the new one."))
    pending = PendingBill.objects.filter(account=account).first()
    if pending:
        facts.append(("Next draft", f"The bill of {format_date(pending.bill_date)} waits for the new one."))
    if billing_addresses(account) or account.delivery == account.Delivery.PAPER:
        facts.append(("Carrier", "Gets a notice with your reason."))
    else:
        facts.append(("Carrier", "No one there signs in, so send them the notice from Letters."))
    return facts
