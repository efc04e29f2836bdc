"""Staff's pages for temporary discontinuances."""

from collections.abc import Iterator
from contextlib import contextmanager

import django_tables2 as tables
from django.db import transaction
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.views.outages import credited_cents
from billing.views.referrals import offering_an_approver
from circuits.models import Discontinuance
from circuits.notices import discontinuances
from circuits.notices.forms import DiscontinuanceForm, ReasonForm
from circuits.outage_time import assumed_outages_of, outages_of
from common.clock import today
from common.local_times import format_local_time
from common.locks import lock_row
from common.pages import columns
from common.pages.forms import posted_data
from common.pages.lists import Link, list_page
from correspondence.letter_pages import letter_form_page
from customers.access import Request, accounts_for, holds_anywhere, listed_accounts, staff_only
from customers.models import Role
from customers.tables import account_column


class DiscontinuanceTable(tables.Table):
    account = account_column()
    circuit = columns.Code(accessor="circuit__code", verbose_name="Circuit", default="All service")
    began = columns.Code(accessor="began_at_cell", verbose_name="Stopped", order_by="began_at")
    ended = columns.Code(accessor="ended_at_cell", verbose_name="Resumed", order_by="ended_at")
    fault = tables.Column(orderable=False)
    withdrawn = columns.Day()
    actions = tables.Column(
        empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.UNBROKEN
    )

    def render_began(self, record: Discontinuance) -> str:
        return format_local_time(record.began_at, record.account.company.time_zone)

    def value_began(self, value: str) -> str:
        return value

    def render_ended(self, record: Discontinuance) -> str:
        assert record.ended_at
        return format_local_time(record.ended_at, record.account.company.time_zone)

    def value_ended(self, value: str) -> str:
        return value

    def render_actions(self, record: Discontinuance) -> str:
        if record.withdrawn:
            return ""
        return format_html(
            '<a href="{}">{}</a> · <a href="{}">Withdraw</a>',
            reverse("amend-discontinuance", args=[record.pk]),
            "Amend" if record.ended_at else "End or amend",
            reverse("withdraw-discontinuance", args=[record.pk]),
        )


@staff_only()
def discontinuance_list(request: Request) -> HttpResponseBase:
    rows = Discontinuance.objects.filter(account__in=listed_accounts(request))
    may_act = holds_anywhere(request.user, Role.BILLING)
    return list_page(
        request,
        title="Temporary discontinuances",
        intro="Service that is stopped because it interferes with others. That time earns no outage credit.",
        rows=rows.select_related("account__company", "circuit"),
        table=DiscontinuanceTable,
        search=("account__ban", "account__carrier_name", "circuit__code", "fault"),
        empty="None.",
        actions=[Link("Give notice", reverse("new-discontinuance"), primary=True)] if may_act else [],
        hidden_columns=() if may_act else ("actions",),
        context={"parent": Link("Service notices", reverse("service-notices"))},
    )


def _discontinuance_or_404(request: Request, pk: int) -> Discontinuance:
    return get_object_or_404(Discontinuance, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


@contextmanager
def _within_limit(request: Request, discontinuance: Discontinuance, verb: str) -> Iterator[None]:
    """Any outage credit that a change gives back counts, or this would be a way around the approval limit."""
    account = discontinuance.account
    with offering_an_approver(), transaction.atomic():
        lock_row(account)
        stored = Discontinuance.objects.get(pk=discontinuance.pk)
        claims = [*outages_of(account, list(account.circuits.all())), *assumed_outages_of(account)]
        outages = [one for one in claims if stored.overlaps(one.started_at, one.restored_at)]
        before = credited_cents(outages)
        yield
        given_back = credited_cents(outages) - before
        for credited in dict.fromkeys([account, *given_back]):
            words = f"{verb} the discontinuance of {stored.service}"
            action = LimitedAction(credited, given_back[credited], words, request.path)
            count_toward_limit(action, by=request.user, today=today(account.company.time_zone))


@staff_only(Role.BILLING)
def notice_page(request: Request, pk: int | None = None) -> HttpResponse:
    discontinuance = Discontinuance() if pk is None else _discontinuance_or_404(request, pk)
    accounts = accounts_for(request.user, Role.BILLING)

    def act(form: DiscontinuanceForm) -> tuple[str, str]:
        if pk is None:
            discontinuances.give_discontinuance_notice(discontinuance, now=timezone.now())
        else:
            with _within_limit(request, discontinuance, "Amend"):
                discontinuances.amend_discontinuance(discontinuance, now=timezone.now())
        return "The notice is sent.", reverse("discontinuances")

    return letter_form_page(
        request,
        DiscontinuanceForm(**posted_data(request), instance=discontinuance, accounts=accounts),
        title="Give notice of a temporary discontinuance" if pk is None else str(discontinuance),
        intro="Tell the carrier beforehand if you can, and otherwise promptly. When service resumes, give that time.",
        submit="Send the notice",
        act=act,
        back=reverse("discontinuances"),
    )


@staff_only(Role.BILLING)
def withdrawal_page(request: Request, pk: int) -> HttpResponse:
    discontinuance = _discontinuance_or_404(request, pk)

    def act(form: ReasonForm) -> tuple[str, str]:
        with _within_limit(request, discontinuance, "Withdraw"):
            discontinuances.withdraw_discontinuance(discontinuance, **form.cleaned_data, now=timezone.now())
        return "The notice is withdrawn.", reverse("discontinuances")

    return letter_form_page(
        request,
        ReasonForm(**posted_data(request)),
        title=f"Withdraw the discontinuance of {discontinuance.service}",
        intro="For one that never happened, or was a mistake. Any outage in that time then earns its credit.",
        submit="Withdraw the notice",
        act=act,
        back=reverse("discontinuances"),
    )
