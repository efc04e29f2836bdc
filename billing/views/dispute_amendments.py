"""The carrier amends or withdraws its dispute. Staff do it for a carrier that wrote on paper."""

from datetime import date

from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from billing.access import disputes_of
from billing.disputes.amendments import amend_dispute, withdraw_dispute
from billing.models import Dispute
from billing.views.dispute_forms import AmendmentForm, WithdrawalForm
from billing.views.disputes import closed_dispute_page
from common.clock import today
from common.dry_run import dry_run
from common.pages.forms import Preview, form_page, posted_data
from correspondence.models import Side
from customers.access import Request, accounts_for, either_side_acting
from customers.models import Role


def _dispute_or_404(request: Request, pk: int) -> Dispute:
    return get_object_or_404(disputes_of(accounts_for(request.user, Role.BILLING)), pk=pk)


def _side(request: Request) -> str:
    return Side.STAFF if request.user.is_staff else Side.CARRIER


def _received_by(request: Request, now: date) -> date | None:
    return now if request.user.is_staff else None


@either_side_acting()
def amendment_page(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute_or_404(request, pk)
    if closed := closed_dispute_page(request, dispute):
        return closed
    now = today(dispute.account.company.time_zone)

    def amend(form: AmendmentForm) -> list[str]:
        data = form.cleaned_data
        day = data.get("received", now)
        return amend_dispute(dispute, form.claims(), reason=data["text"], day=day, side=_side(request))

    def preview(form: AmendmentForm) -> Preview:
        with dry_run():
            return "common/_facts.html", {"facts": [("Changes", "\n".join(amend(form)))]}

    def act(form: AmendmentForm) -> tuple[str, str]:
        amend(form)
        return "The dispute is amended.", dispute.get_absolute_url()

    return form_page(
        request,
        AmendmentForm(**posted_data(request), dispute=dispute, received_by=_received_by(request, now)),
        title=f"Amend dispute {dispute.number}",
        intro="Amounts are in dollars. An added amount dates from this amendment, for interest and late charges.",
        submit="Amend the dispute",
        act=act,
        preview=preview,
        back=dispute.get_absolute_url(),
    )


@either_side_acting()
def withdrawal_page(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute_or_404(request, pk)
    if closed := closed_dispute_page(request, dispute):
        return closed
    now = today(dispute.account.company.time_zone)

    @transaction.atomic
    def act(form: WithdrawalForm) -> tuple[str, str]:
        withdraw_dispute(
            dispute,
            reason=form.cleaned_data["text"],
            day=form.cleaned_data.get("received", now),
            papers=form.stored_papers(),
            side=_side(request),
        )
        return "The dispute is withdrawn.", dispute.get_absolute_url()

    return form_page(
        request,
        WithdrawalForm(**posted_data(request), received_by=_received_by(request, now)),
        title=f"Withdraw dispute {dispute.number}",
        intro=(
            "Anything withheld becomes due, with its late charge. "
            "The lines can be disputed again, but a new dispute has its own date."
        ),
        submit="Withdraw the dispute",
        act=act,
        back=dispute.get_absolute_url(),
    )
