"""An account's page, which draws on every app."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from billing.models import Holdup
from billing.schedule import next_period
from common.clock import today
from common.pages.lists import Link, list_page
from customers.access import Request, account_or_404, accounts_for, holds_anywhere, may_act_on
from customers.models import Role
from customers.tables import AccountTable
from factors.lookups import factors_on, history_of, voip_directions
from tariffs.terms import Direction


def account_list(request: Request) -> HttpResponseBase:
    may_add = holds_anywhere(request.user, Role.BILLING)
    return list_page(
        request,
        title="Accounts",
        intro="An account is one carrier at one telephone company, known by its billing account number (BAN).",
        rows=accounts_for(request.user).prefetch_related("cic_assignments"),
        table=AccountTable,
        search=("ban", "carrier_name", "carrier__acna", "company__name"),
        hidden_columns=("carrier_name",) if request.user.carrier_id else (),
        empty="No accounts yet.",
        actions=[Link("Add an account", reverse("setup-add", args=["accounts"]), primary=True)]
        if may_add
        else [],
    )


def account_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    history, now = history_of(account), today(account.company.time_zone)
    page = {
        "account": account,
        "may_act": may_act_on(request.user, account),
        "splits_voip": bool(voip_directions(account)),
        "factors": [factors_on(account, history, direction, now) for direction in Direction.values],
        "bills": account.bills.defer("particulars", "terms")[:6],
        "routes": account.routes.select_related("serving_wire_center", "first_switch"),
        "next_period": next_period(account),
        "holdup": Holdup.objects.filter(account=account).first() if request.user.is_staff else None,
    }
    return render(request, "accounts/account.html", page)
