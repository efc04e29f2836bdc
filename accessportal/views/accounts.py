"""An account's page, which draws on every app."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import urlencode

from billing.ledger.collection_notices import past_due
from billing.ledger.deposits import held_cents
from billing.models import PendingBill
from billing.reports.payment_status import payment_status_tag, with_payment_status
from billing.schedule import is_after_closing, next_period
from common.clock import today
from common.pages.lists import Link, list_page
from customers.access import Request, account_or_404, accounts_for, holds_anywhere, holds_at, may_act_on
from customers.models import Account, Role, User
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
    user, account = request.user, account_or_404(request.user, pk)
    history, now = history_of(account), today(account.company.time_zone)
    period, deposit = next_period(account), held_cents(account)
    page = {
        "account": account,
        "staff_may_act": user.is_staff and may_act_on(user, account),
        "balance": account.ledger.receivable().cents(),
        "past_due": sum(item.undisputed_cents for item in past_due(account, now)),
        "deposit": deposit,
        "next_period": None if is_after_closing(account, period) else period,
        "factors": [factors_on(account, history, direction, now) for direction in Direction.values],
        "bills": [
            (bill, payment_status_tag(bill))
            for bill in with_payment_status(account.bills.defer("particulars", "terms"))[:6]
        ],
        "routes": account.routes.select_related("serving_wire_center", "first_switch"),
        "collection_notices": account.collection_notices.select_related("notice"),
        "holdup": PendingBill.objects.filter(account=account).first() if user.is_staff else None,
        "sections": _links(user, account, has_deposit=bool(deposit)).items(),
    }
    return render(request, "accounts/account.html", page)


def _links(user: User, account: Account, *, has_deposit: bool) -> dict[str, list[Link]]:
    def page(label: str, name: str) -> Link:
        return Link(label, reverse(name, args=[account.pk]))

    def listed(label: str, name: str) -> Link:
        return Link(label, f"{reverse(name)}?account={account.pk}")

    lists = {
        "Circuits": "circuits",
        "Disputes": "disputes",
        "Factor cases": "cases",
        "Rulings": "rulings",
        "Letters": "notices",
    }
    links = {"See": [page("Statement", "statement"), *(listed(label, name) for label, name in lists.items())]}
    if not may_act_on(user, account):
        return links
    if not user.is_staff:
        return {"Do": [listed("File factors", "file-factors")], **links}
    links["Money"] = [
        Link(
            "Record a payment",
            f"{reverse('setup-add', args=['payments'])}?{urlencode({'account': account.ban})}",
        ),
        page("Add a credit or charge", "adjust"),
        page("Record a deposit", "deposit"),
        *[page("Return the deposit", "return-deposit")] * has_deposit,
        *[page("Pay out a credit balance", "pay-out")] * holds_at(user, account.company_id, Role.APPROVER),
        page("Give notice for non-payment", "collection-notice"),
    ]
    links["Factors"] = [
        page("Review factors", "factor-review"),
        page("Key in a paper report", "paper-report"),
        *[page("Set PVUT", "set-pvut")] * bool(voip_directions(account)),
    ]
    links["Account"] = [
        Link("Edit", reverse("setup-edit", args=["accounts", account.pk])),
        *[page("Change the bill day", "bill-day"), page("Close", "close-account")] * (account.closed is None),
    ]
    return links
