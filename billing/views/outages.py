"""Reporting a circuit's outage, amending or withdrawing the claim, and confirming it."""

from collections.abc import Callable

from django import forms as django_forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.views.circuits import circuit_or_404, credit_for_outage
from billing.views.referrals import offering_an_approver
from circuits import forms
from circuits.assigned_circuits import rows_of
from circuits.models import Outage
from circuits.outage_credits import Credit
from circuits.outage_time import as_credited
from circuits.outages import (
    amend_outage,
    check_is_waiting,
    check_not_withdrawn,
    confirm_outage,
    lock_accounts,
    report_outage,
    withdraw_outage,
)
from common.clock import today
from common.dates import format_date
from common.dry_run import dry_run
from common.errors import Refusal
from common.local_times import time_zone_note
from common.money import dollars
from common.pages.forms import Preview, form_page, posted_data
from common.template_filters import moment
from customers.access import Request, accounts_for, either_side_acting, filers_only, staff_only
from customers.models import Account, Role, User


@either_side_acting()
def outage_page(request: Request, pk: int) -> HttpResponse:
    circuit = circuit_or_404(request, pk, Role.BILLING)
    time_zone = circuit.account.company.time_zone

    def act(form: forms.OutageForm) -> tuple[str, str]:
        report_outage(form.instance, now=timezone.now())
        message = "The outage is reported. The company will confirm its times and cause."
        return message, circuit.get_absolute_url()

    with timezone.override(time_zone):
        outage = Outage(account=circuit.account, circuit=circuit)
        return form_page(
            request,
            forms.OutageForm(**posted_data(request), instance=outage),
            title=f"Report an outage of {circuit.code}",
            intro=time_zone_note(time_zone),
            submit="Report the outage",
            act=act,
            back=circuit.get_absolute_url(),
        )


def _outage_or_404(request: Request, pk: int) -> Outage:
    return get_object_or_404(Outage, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


def _refuse_unless(check: Callable[[Outage], None], request: Request, outage: Outage) -> HttpResponse | None:
    """The other side may have acted while this page was open."""
    try:
        check(outage)
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.causes))
        return redirect(outage)
    return None


@filers_only()
def outage_amendment_page(request: Request, pk: int) -> HttpResponse:
    outage = _outage_or_404(request, pk)
    if refused := _refuse_unless(check_is_waiting, request, outage):
        return refused
    time_zone = outage.account.company.time_zone

    def act(form: forms.OutageForm) -> tuple[str, str]:
        amend_outage(outage, now=timezone.now())
        return (
            "The claim is amended. The company will confirm its times and cause.",
            outage.get_absolute_url(),
        )

    claim_date = (
        f"The claim keeps its date of {format_date(outage.claimed)}, unless the outage began after that day."
    )
    with timezone.override(time_zone):
        return form_page(
            request,
            forms.OutageForm(**posted_data(request), instance=outage),
            title=f"Amend the outage claim for {outage.circuit.code}",
            intro=f"{claim_date} {time_zone_note(time_zone)}",
            submit="Amend the claim",
            act=act,
            back=outage.get_absolute_url(),
        )


@filers_only()
def outage_withdrawal_page(request: Request, pk: int) -> HttpResponse:
    outage = _outage_or_404(request, pk)
    if refused := _refuse_unless(check_is_waiting, request, outage):
        return refused
    time_zone = outage.account.company.time_zone

    def act(form: django_forms.Form) -> tuple[str, str]:
        withdraw_outage(outage, today=today(time_zone))
        return "The claim is withdrawn.", outage.get_absolute_url()

    with timezone.override(time_zone):
        return form_page(
            request,
            django_forms.Form(**posted_data(request)),
            title=f"Withdraw the outage claim for {outage.circuit.code}",
            intro=(
                f"The outage from {moment(outage.began_at)} to {moment(outage.restored_at)} will earn no "
                "credit. If you report it again, the new claim counts from that day."
            ),
            submit="Withdraw the claim",
            act=act,
            back=outage.get_absolute_url(),
        )


def _credits_by_account(outage: Outage) -> dict[Account, Credit]:
    """As it is stored. One that spans an assignment earns a credit on each account."""
    credits = {}
    for circuit in rows_of(outage.circuit):
        credited = as_credited(outage, circuit)
        if credited and credited.cause:
            credits[circuit.account] = credit_for_outage(credited)
    return credits


@transaction.atomic
def _confirm_within_limit(outage: Outage, *, by: User) -> None:
    """Confirming it again counts only for what that changes."""
    lock_accounts(outage)
    before = {account: credit.cents for account, credit in _credits_by_account(outage).items()}
    confirm_outage(outage, now=timezone.now())
    after = {account: credit.cents for account, credit in _credits_by_account(outage).items()}
    for account in before | after:
        action = LimitedAction(
            account,
            cents=abs(after.get(account, 0) - before.get(account, 0)),
            words=f"Confirm the outage of {outage.circuit.code}",
            path=reverse("confirm-outage", args=[outage.pk]),
        )
        count_toward_limit(action, by=by, today=today(account.company.time_zone))


@staff_only(Role.BILLING)
def confirmation_page(request: Request, pk: int) -> HttpResponse:
    outage = _outage_or_404(request, pk)
    if refused := _refuse_unless(check_not_withdrawn, request, outage):
        return refused
    time_zone = outage.account.company.time_zone

    @offering_an_approver()
    def act(form: forms.ConfirmationForm) -> tuple[str, str]:
        forms.take_amendments_seen(form, outage)
        _confirm_within_limit(outage, by=request.user)
        return "The outage is confirmed. Any credit goes on the next bill.", outage.get_absolute_url()

    def preview(form: forms.ConfirmationForm) -> Preview:
        with dry_run():
            act(form)
            credits = _credits_by_account(outage)
        facts = []
        for account, credit in credits.items():
            label = f"Credit to {account}" if len(credits) > 1 else "Credit"
            facts += [(label, dollars(credit.cents)), ("Calculation", credit.working)]
        return "common/_facts.html", {"facts": facts}

    with timezone.override(time_zone):
        form = forms.ConfirmationForm(**posted_data(request), instance=outage)
        forms.add_amendments_field(form, outage)
        return form_page(
            request,
            form,
            title=f"Confirm the outage of {outage.circuit.code}",
            intro=time_zone_note(time_zone),
            submit="Confirm",
            act=act,
            preview=preview,
            back=outage.get_absolute_url(),
        )
