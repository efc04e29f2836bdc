"""The way on to an approver, for what is above the Billing role's approval limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

from django import forms
from django.core import signing
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html

from billing.ledger.approval_limit import (
    LIMIT_DAYS,
    LimitedAction,
    OverLimit,
    decline_referral,
    is_limited,
    recent_uses,
    refer,
)
from billing.models import Referral
from common.clock import today
from common.dates import format_date
from common.errors import Refusal
from common.money import dollars
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Account, Role

LINK_LASTS = timedelta(days=1)


class ReferralForm(forms.Form):
    note = forms.CharField(
        label="Note to the approver",
        max_length=2000,
        widget=forms.Textarea({"rows": 4}),
        help_text="Say why, and what to enter. Only staff see this.",
    )


class DeclineReferralForm(forms.Form):
    reason = forms.CharField(label="If it should not be done, say why", max_length=300)


@contextmanager
def offering_an_approver() -> Iterator[None]:
    """Adds a link to a refusal over the limit. It is signed, so the approver reads the portal's own figures."""
    try:
        yield
    except OverLimit as refusal:
        action = refusal.action
        signed = signing.dumps([action.cents, action.words, action.path], salt=_salt(action.account))
        url = reverse("refer", args=[action.account.pk], query={"action": signed})
        cause = format_html('{} <a href="{}">Ask an approver</a>', refusal.causes[0], url)
        raise Refusal(cause) from refusal


def _salt(account: Account) -> str:
    return f"referral:{account.pk}"


@staff_only(Role.BILLING)
def refer_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    account_url = account.get_absolute_url()
    now = today(account.company.time_zone)
    try:
        cents, words, path = signing.loads(
            request.GET.get("action", ""), salt=_salt(account), max_age=LINK_LASTS
        )
    except signing.BadSignature:
        refusal = "This link has expired. Try the action again to get a new one."
        page = {"title": "Ask an approver", "refusal": refusal, "back": account_url}
        return render(request, "common/refused.html", page)

    def act(form: ReferralForm) -> tuple[str, str]:
        action = LimitedAction(account, cents, words, path)
        refer(action, note=form.cleaned_data["note"], by=request.user, today=now)
        return "The approvers are emailed, and it is on their home page.", account_url

    facts = [("To do", words), ("Amount", dollars(cents)), *_limit_facts(account, now)]
    return form_page(
        request,
        ReferralForm(**posted_data(request)),
        title="Ask an approver",
        intro="Nothing changes until an approver does it. You are emailed when they decide.",
        submit="Send the request",
        act=act,
        back=account_url,
        template="billing/referral.html",
        context={"parent": Link(account.ban, account_url), "facts": facts},
    )


@staff_only(Role.BILLING)
def referral_page(request: Request, pk: int) -> HttpResponse:
    referral = get_object_or_404(Referral, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    account = referral.account
    account_url = account.get_absolute_url()
    if not referral.is_open:
        page = {"title": referral.action, "refusal": "This has been decided already.", "back": account_url}
        return render(request, "common/refused.html", page)

    def act(form: DeclineReferralForm) -> tuple[str, str]:
        decline_referral(referral, reason=form.cleaned_data["reason"], by=request.user)
        return "The request is closed, and nothing was posted.", account_url

    facts = [
        ("Amount", dollars(referral.cents)),
        ("Asked by", f"{referral.requested_by}, on {format_date(referral.requested_date)}"),
        ("Note", referral.note),
        *_limit_facts(account, today(account.company.time_zone)),
    ]
    actions = (
        [] if is_limited(request.user, account) else [Link("Review and do it", referral.path, primary=True)]
    )
    return form_page(
        request,
        DeclineReferralForm(**posted_data(request)),
        title=referral.action,
        intro="This is above the Billing role's limit, so it waits for an approver to do it.",
        submit="Withdraw the request" if referral.requested_by == request.user else "Decline the request",
        act=act,
        back=account_url,
        template="billing/referral.html",
        context={"parent": Link(account.ban, account_url), "facts": facts, "actions": actions},
    )


def _limit_facts(account: Account, now: date) -> list[tuple[str, str]]:
    uses = [f"{use}, by {use.recorded_by} on {format_date(use.day)}" for use in recent_uses(account, now)]
    return [
        ("Limit", f"{dollars(account.company.approval_limit_cents)} in {LIMIT_DAYS} days"),
        ("Used so far", "\n".join(uses) or "Nothing"),
    ]
