"""What staff do to an account's money. Each page is a form around one action."""

from typing import Any

from django import forms as django_forms
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from billing.bills.waiting import waiting_corrections
from billing.ledger import deposits, posting
from billing.ledger.approval_limit import LIMIT_DAYS, is_limited, used_cents
from billing.ledger.refunds import grant_refund, shares_of
from billing.models import AdjustmentRequest, LedgerEntry, Posting
from billing.views import ledger_forms as forms
from billing.views.account_form import account_form_page
from billing.views.receipts import part_reversal_page
from billing.views.referrals import offering_an_approver
from common.clock import today
from common.dates import format_date
from common.money import dollars
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, account_or_404, accounts_for, holds_at, staff_only
from customers.models import Role


@staff_only(Role.BILLING)
def adjustment_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    account_url = account.get_absolute_url()

    def act(form: forms.AdjustmentForm) -> tuple[str, str]:
        data = form.cleaned_data
        cents = data["sign"] * data["cents"]
        result = posting.adjust(
            account, cents, reason=data["reason"], by=request.user, today=now, bill=data["bill"]
        )
        if isinstance(result, AdjustmentRequest):
            return "The adjustment needs a second person's approval.", account_url
        return "The adjustment is posted, and the next bill will show it.", account_url

    limit = account.company.approval_limit_cents
    intro = f"Above {dollars(limit)}, a second person must approve it."
    if is_limited(request.user, account) and (used := used_cents(account, now)):
        intro += (
            f" So must a credit above {dollars(max(limit - used, 0))}, since the Billing role has credited or "
            f"reversed {dollars(used)} here in the last {LIMIT_DAYS} days."
        )
    return form_page(
        request,
        forms.AdjustmentForm(**posted_data(request), account=account),
        title="Add a credit or charge",
        intro=intro,
        submit="Add the adjustment",
        act=act,
        back=account_url,
        moves_money=True,
        template="billing/adjustment.html",
        context={
            "parent": Link(account.ban, account_url),
            "account": account,
            # Only a page that is shown needs it, and it rates old periods again.
            "waiting": SimpleLazyObject(lambda: waiting_corrections(account)),
        },
    )


@staff_only(Role.BILLING)
def decision_page(request: Request, pk: int) -> HttpResponse:
    accounts = accounts_for(request.user, Role.BILLING)
    adjustment = get_object_or_404(AdjustmentRequest, account__in=accounts, pk=pk)
    now = today(adjustment.account.company.time_zone)

    def act(approve: bool) -> str:
        posting.decide(adjustment, approve=approve, by=request.user, today=now)
        if approve:
            return "The adjustment is approved and posted."
        return "The adjustment is declined."

    intro = (
        f"{adjustment.requested_by} asked on {format_date(adjustment.requested_date)}: {adjustment.reason}"
    )
    return account_form_page(
        request,
        adjustment.account,
        forms.DecisionForm(**posted_data(request)),
        act,
        title=str(adjustment),
        intro=intro,
        submit="Save the decision",
    )


@staff_only(Role.BILLING)
def reversal_page(request: Request, pk: int) -> HttpResponse:
    entry = get_object_or_404(LedgerEntry, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    if hasattr(entry, "receipt_part"):
        return part_reversal_page(request, entry.receipt_part)
    needs_approver = entry.kind in (Posting.WRITE_OFF, Posting.TRANSFER)
    if needs_approver and not holds_at(request.user, entry.account.company_id, Role.APPROVER):
        raise PermissionDenied

    @offering_an_approver()
    def act(reason: str) -> str:
        now = today(entry.account.company.time_zone)
        posting.reverse_entry(entry, reason=reason, today=now, by=request.user)
        return "The entry is reversed."

    intro = (
        f"{entry}, dated {format_date(entry.day)}. "
        "It stays on record, and the next bill corrects any late charges."
    )
    for other in posting.other_parts_of(entry):
        intro += f" {other} is reversed with it."
    credited = posting.credited_in_disputes(entry)
    if credited:
        left = dollars(entry.amount_cents - credited)
        intro += f" A dispute credited {dollars(credited)} of it, so {left} is left to reverse."
    return account_form_page(
        request,
        entry.account,
        forms.ReasonForm(**posted_data(request)),
        act,
        title="Reverse an entry",
        intro=intro,
        submit="Reverse the entry",
    )


@staff_only(Role.APPROVER)
def payout_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.APPROVER)

    def act(cents: int, reference: str) -> str:
        posting.pay_out(account, cents, reference=reference, today=today(account.company.time_zone))
        return "The payment to the carrier is recorded."

    intro = "Records money that the company has sent the carrier from its credit balance."
    return account_form_page(
        request,
        account,
        forms.CashForm(**posted_data(request)),
        act,
        title="Pay out a credit balance",
        intro=intro,
        submit="Record the payout",
    )


@staff_only(Role.BILLING)
def deposit_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    def act(cents: int, **details: Any) -> str:
        deposits.take_deposit(account, cents, **details)
        return "The deposit is recorded."

    form = forms.DepositForm(**posted_data(request), today=now, has_bills=account.bills.exists())
    intro = (
        "A deposit may be required only of a carrier with late payments or no established credit. "
        "It earns interest."
    )
    return account_form_page(
        request, account, form, act, title="Record a deposit", intro=intro, submit="Record the deposit"
    )


@staff_only(Role.BILLING)
def deposit_return_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    @offering_an_approver()
    def act() -> str:
        deposits.return_deposit(account, day=now, by=request.user)
        return "The deposit is credited, and the next bill will show it."

    intro = (
        f"This credits {dollars(deposits.held_cents(account))}, with interest of "
        f"{deposits.interest_to(account, now)}."
    )
    return account_form_page(
        request,
        account,
        django_forms.Form(**posted_data(request)),
        act,
        title="Return the deposit",
        intro=intro,
        submit="Return the deposit",
    )


@staff_only(Role.APPROVER)
def refund_page(request: Request) -> HttpResponse:
    def preview(form: forms.RefundForm) -> Preview:
        facts = []
        for share in shares_of(form.refund()):
            amount = f"{dollars(share.cents)}, on charges of {dollars(share.charged_cents)}"
            facts.append((share.account.ban, amount))
        return "common/_facts.html", {"facts": facts}

    def act(form: forms.RefundForm) -> tuple[str, str]:
        grant_refund(form.refund(), today=today())
        return "The refund is allocated. Each carrier's next bill shows its share.", reverse("ageing")

    form = forms.RefundForm(**posted_data(request), user=request.user)
    return form_page(
        request,
        form,
        title="Allocate an ordered refund",
        submit="Confirm",
        act=act,
        preview=preview,
        back=reverse("ageing"),
        moves_money=True,
    )
