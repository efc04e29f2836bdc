"""What staff do to an account's money. Each page is a form around one action."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from billing.account_changes import change_bill_day, close_account
from billing.ledger import collection_notices, deposits, posting
from billing.ledger.refunds import grant_refund, shares_of
from billing.models import AdjustmentRequest, CollectionNotice, LedgerEntry
from billing.views import ledger_forms as forms
from common.clock import today
from common.dates import format_date
from common.money import dollars
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Account, Role


def _account(request: Request, pk: int) -> tuple[Account, date]:
    account = account_or_404(request.user, pk, Role.BILLING)
    return account, today(account.company.time_zone)


def _page(
    request: Request, account: Account, form: django_forms.Form, act: Callable[..., str], **page: Any
) -> HttpResponse:
    """`act` takes the form's values, and returns what to tell the user."""
    back = account.get_absolute_url()
    context = {"parent": Link(account.ban, back)}
    return form_page(
        request, form, act=lambda form: (act(**form.cleaned_data), back), back=back, context=context, **page
    )


@staff_only(Role.BILLING)
def adjustment_page(request: Request, pk: int) -> HttpResponse:
    account, now = _account(request, pk)

    def act(sign: int, cents: int, reason: str) -> str:
        made = posting.adjust(account, sign * cents, reason=reason, by=request.user, today=now)
        return (
            "It waits for a second person's approval."
            if isinstance(made, AdjustmentRequest)
            else "It is posted, and the next bill will show it."
        )

    intro = f"Above {dollars(account.company.approval_limit_cents)}, a second person must approve it."
    return _page(
        request,
        account,
        forms.AdjustmentForm(**posted_data(request)),
        act,
        title="Add a credit or charge",
        intro=intro,
        submit="Add it",
    )


@staff_only(Role.BILLING)
def decision_page(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(AdjustmentRequest, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(approve: bool) -> str:
        posting.decide(asked, approve=approve, by=request.user, today=today(asked.account.company.time_zone))
        return "It is approved and posted." if approve else "It is declined."

    intro = f"{asked.requested_by} asked on {format_date(asked.requested_date)}: {asked.reason}"
    return _page(
        request,
        asked.account,
        forms.DecisionForm(**posted_data(request)),
        act,
        title=str(asked),
        intro=intro,
        submit="Decide",
    )


@staff_only(Role.BILLING)
def reversal_page(request: Request, pk: int) -> HttpResponse:
    entry = get_object_or_404(LedgerEntry, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(reason: str) -> str:
        posting.reverse_entry(entry, reason=reason, today=today(entry.account.company.time_zone))
        return "It is reversed."

    intro = f"{entry}, dated {format_date(entry.day)}. It stays on record, and the next bill puts any late charges right."
    return _page(
        request,
        entry.account,
        forms.ReasonForm(**posted_data(request)),
        act,
        title="Reverse an entry",
        intro=intro,
        submit="Reverse it",
    )


@staff_only(Role.APPROVER)
def payout_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.APPROVER)

    def act(cents: int, reference: str) -> str:
        posting.pay_out(account, cents, reference=reference, today=today(account.company.time_zone))
        return "The payment to the carrier is recorded."

    intro = "Records money that the company has sent the carrier from its credit balance."
    return _page(
        request,
        account,
        forms.CashForm(**posted_data(request)),
        act,
        title="Pay out a credit balance",
        intro=intro,
        submit="Record it",
    )


@staff_only(Role.BILLING)
def deposit_page(request: Request, pk: int) -> HttpResponse:
    account, now = _account(request, pk)

    def act(cents: int, **details: Any) -> str:
        deposits.take_deposit(account, cents, **details)
        return "The deposit is recorded."

    form = forms.DepositForm(**posted_data(request), today=now, has_bills=account.bills.exists())
    intro = "A deposit may be asked only of a carrier with late payments or no established credit. It earns interest."
    return _page(request, account, form, act, title="Record a deposit", intro=intro, submit="Record it")


@staff_only(Role.BILLING)
def deposit_return_page(request: Request, pk: int) -> HttpResponse:
    account, now = _account(request, pk)

    def act() -> str:
        deposits.return_deposit(account, day=now)
        return "The deposit is credited, and the next bill will show it."

    intro = (
        f"This credits {dollars(deposits.held_cents(account))}, with interest of "
        f"{deposits.interest_to(account, now)}."
    )
    return _page(
        request,
        account,
        django_forms.Form(**posted_data(request)),
        act,
        title="Return the deposit",
        intro=intro,
        submit="Return it",
    )


@staff_only(Role.BILLING)
def collection_page(request: Request, pk: int) -> HttpResponse:
    account, now = _account(request, pk)

    def act(step: str, certified_mail_number: str) -> str:
        collection_notices.give_notice(account, step, today=now, certified_mail_number=certified_mail_number)
        return "The notice is issued. Print it, and send it by certified mail today."

    rules, overdue = (
        account.company.rules,
        sum(item.undisputed_cents for item in collection_notices.past_due(account, now)),
    )
    intro = (
        f"{dollars(overdue)} is past due. {rules.collection_section} asks for "
        f"{rules.collection_notice_days} days' notice by certified mail."
    )
    return _page(
        request,
        account,
        forms.CollectionForm(**posted_data(request)),
        act,
        title="Give notice for non-payment",
        intro=intro,
        submit="Issue the notice",
    )


@staff_only(Role.BILLING)
def mailing_page(request: Request, pk: int) -> HttpResponse:
    notice = get_object_or_404(CollectionNotice, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(certified_mail_number: str) -> str:
        collection_notices.record_mailing(notice, certified_mail_number)
        return "The number is kept."

    form = forms.MailingForm(
        **posted_data(request), initial={"certified_mail_number": notice.certified_mail_number}
    )
    return _page(request, notice.account, form, act, title=str(notice), submit="Save")


@staff_only(Role.BILLING)
def bill_day_page(request: Request, pk: int) -> HttpResponse:
    account, now = _account(request, pk)
    notice_days = account.company.rules.bill_day_notice_days

    def act(bill_day: int, effective: date, asked: bool) -> str:
        first = change_bill_day(account, bill_day, effective=effective, by_company=not asked, today=now)
        return f"The carrier has its notice. The first bill on the new day is that of {format_date(first)}."

    form = forms.BillDayForm(**posted_data(request), initial={"effective": now + timedelta(days=notice_days)})
    intro = (
        f"It is now day {account.bill_day_on(now)}. A change takes {notice_days} days' notice, "
        f"which is sent for you."
    )
    return _page(request, account, form, act, title="Change the bill day", intro=intro, submit="Give notice")


@staff_only(Role.BILLING)
def closing_page(request: Request, pk: int) -> HttpResponse:
    account, now = _account(request, pk)

    def act(last_day: date) -> str:
        close_account(account, last_day=last_day, today=now)
        return "The account is set to close."

    def preview(form: forms.ClosingForm) -> Preview:
        last_day = form.cleaned_data["last_day"]
        facts = [
            ("Final bill", f"Dated {format_date(last_day)}. Later calls are held, and circuits end."),
            (
                "Deposit credited",
                f"{dollars(deposits.held_cents(account))}, with interest of {deposits.interest_to(account, last_day)}",
            ),
        ]
        return "common/_facts.html", {"facts": facts}

    form = forms.ClosingForm(**posted_data(request))
    return _page(
        request,
        account,
        form,
        act,
        title="Close the account",
        intro="This cannot be undone.",
        submit="Close it",
        preview=preview,
    )


@staff_only(Role.APPROVER)
def refund_page(request: Request) -> HttpResponse:
    def preview(form: forms.RefundForm) -> Preview:
        shares = shares_of(form.refund())
        return "common/_facts.html", {
            "facts": [
                (s.account.ban, f"{dollars(s.cents)}, on charges of {dollars(s.charged_cents)}")
                for s in shares
            ]
        }

    def act(form: forms.RefundForm) -> tuple[str, str]:
        grant_refund(form.refund(), today=today())
        return "The refund is shared out. Each carrier's next bill shows its part.", reverse("ageing")

    form = forms.RefundForm(**posted_data(request), user=request.user)
    return form_page(
        request,
        form,
        title="Share out an ordered refund",
        submit="Confirm",
        act=act,
        preview=preview,
        back=reverse("ageing"),
    )
