"""Reporting an outage, amending or withdrawing the claim, and confirming it."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.views.assumed import credit_for_assumed_outage, usage_or_404
from billing.views.circuits import circuit_or_404, credit_for_outage
from billing.views.referrals import offering_an_approver
from circuits import forms
from circuits.assigned_circuits import rows_of
from circuits.models import AssumedOutage, Outage, OutageClaim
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


def _credits_by_account(outage: Outage) -> dict[Account, Credit]:
    """As it is stored. One that spans an assignment earns a credit on each account."""
    credits = {}
    for circuit in rows_of(outage.circuit):
        credited = as_credited(outage, circuit)
        if credited and credited.cause:
            credits[circuit.account] = credit_for_outage(credited)
    return credits


def _assumed_credits(outage: AssumedOutage) -> dict[Account, Credit]:
    stored = AssumedOutage.objects.get(pk=outage.pk)
    return {outage.account: credit_for_assumed_outage(stored)} if stored.cause else {}


@dataclass(frozen=True)
class OutageKind:
    model: type[OutageClaim]
    form: type[forms.OutageForm]
    confirmation_form: type[forms.ConfirmationForm]
    credits: Callable[[Any], dict[Account, Credit]]


OF_CIRCUIT = OutageKind(Outage, forms.OutageForm, forms.ConfirmationForm, _credits_by_account)
OF_ASSUMED_USAGE = OutageKind(
    AssumedOutage, forms.AssumedOutageForm, forms.AssumedConfirmationForm, _assumed_credits
)


def credited_cents(outages: Iterable[OutageClaim]) -> Counter[Account]:
    """What they earn as they are stored, by account."""
    cents: Counter[Account] = Counter()
    for outage in outages:
        kind = OF_CIRCUIT if isinstance(outage, Outage) else OF_ASSUMED_USAGE
        for account, credit in kind.credits(outage).items():
            cents[account] += credit.cents
    return cents


@either_side_acting()
def outage_page(request: Request, pk: int) -> HttpResponse:
    circuit = circuit_or_404(request, pk, Role.BILLING)
    return _report_page(request, Outage(account=circuit.account, circuit=circuit), OF_CIRCUIT)


@either_side_acting()
def assumed_outage_page(request: Request, pk: int) -> HttpResponse:
    usage = usage_or_404(request, pk)
    return _report_page(request, AssumedOutage(account=usage.account, usage=usage), OF_ASSUMED_USAGE)


def _report_page(request: Request, outage: OutageClaim, kind: OutageKind) -> HttpResponse:
    time_zone = outage.account.company.time_zone

    def act(form: forms.OutageForm) -> tuple[str, str]:
        report_outage(form.instance, now=timezone.now())
        message = "The outage is reported. The company will confirm its times and cause."
        return message, outage.get_absolute_url()

    with timezone.override(time_zone):
        return form_page(
            request,
            kind.form(**posted_data(request), instance=outage),
            title=f"Report an outage of {outage.subject_name}",
            intro=time_zone_note(time_zone),
            submit="Report the outage",
            act=act,
            back=outage.get_absolute_url(),
        )


def _outage_or_404(request: Request, pk: int, kind: OutageKind) -> OutageClaim:
    return get_object_or_404(kind.model, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


def _refuse_unless(
    check: Callable[[OutageClaim], None], request: Request, outage: OutageClaim
) -> HttpResponse | None:
    """The other side may have acted while this page was open."""
    try:
        check(outage)
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.causes))
        return redirect(outage)
    return None


@filers_only()
def outage_amendment_page(request: Request, pk: int, kind: OutageKind = OF_CIRCUIT) -> HttpResponse:
    outage = _outage_or_404(request, pk, kind)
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
            kind.form(**posted_data(request), instance=outage),
            title=f"Amend the outage claim for {outage.subject_name}",
            intro=f"{claim_date} {time_zone_note(time_zone)}",
            submit="Amend the claim",
            act=act,
            back=outage.get_absolute_url(),
        )


@filers_only()
def outage_withdrawal_page(request: Request, pk: int, kind: OutageKind = OF_CIRCUIT) -> HttpResponse:
    outage = _outage_or_404(request, pk, kind)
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
            title=f"Withdraw the outage claim for {outage.subject_name}",
            intro=(
                f"The outage from {moment(outage.began_at)} to {moment(outage.restored_at)} will earn no "
                "credit. If you report it again, the new claim counts from that day."
            ),
            submit="Withdraw the claim",
            act=act,
            back=outage.get_absolute_url(),
        )


@transaction.atomic
def _confirm_within_limit(outage: OutageClaim, *, by: User) -> None:
    """Confirming it again counts only for what that changes."""
    lock_accounts(outage)
    before = credited_cents([outage])
    confirm_outage(outage, now=timezone.now())
    after = credited_cents([outage])
    for account in dict.fromkeys([*before, *after]):
        action = LimitedAction(
            account,
            cents=abs(after[account] - before[account]),
            words=f"Confirm the outage of {outage.subject_name}",
            path=reverse(f"confirm-{outage.url_word}", args=[outage.pk]),
        )
        count_toward_limit(action, by=by, today=today(account.company.time_zone))


@staff_only(Role.BILLING)
def confirmation_page(request: Request, pk: int, kind: OutageKind = OF_CIRCUIT) -> HttpResponse:
    outage = _outage_or_404(request, pk, kind)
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
            credits = kind.credits(outage)
        facts = []
        for account, credit in credits.items():
            label = f"Credit to {account}" if len(credits) > 1 else "Credit"
            facts += [(label, dollars(credit.cents)), ("Calculation", credit.working)]
        return "common/_facts.html", {"facts": facts}

    with timezone.override(time_zone):
        form = kind.confirmation_form(**posted_data(request), instance=outage)
        forms.add_amendments_field(form, outage)
        return form_page(
            request,
            form,
            title=f"Confirm the outage of {outage.subject_name}",
            intro=time_zone_note(time_zone),
            submit="Confirm",
            act=act,
            preview=preview,
            back=outage.get_absolute_url(),
        )
