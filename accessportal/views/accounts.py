"""An account's page, which draws on every app."""

from contextlib import suppress

from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse

from billing.account_changes.bill_day import open_bill_day_change
from billing.account_changes.closing import open_closing
from billing.bills.meet_point_notices import awaiting_notice, method_changes
from billing.bills.waiting import waiting_corrections
from billing.ledger.collection_notices import past_due
from billing.ledger.deposits import held_cents
from billing.models import Bill, PendingBill
from billing.reports.payment_status import payment_status_tag, with_payment_status
from billing.schedule import is_after_closing, next_period
from circuits.models import AssumedUsage
from common.clock import today
from common.errors import Refusal
from common.pages.lists import Link, list_page
from correspondence.failures import failures_for
from customers.access import Request, account_or_404, accounts_for, holds_anywhere, holds_at, may_act_on
from customers.account_people import awaiting_answer
from customers.models import Account, Role, Route, User
from customers.notice_contact_views import may_name_contact
from customers.tables import AccountTable
from factors.lookups import factors_on, history_of, trunk_group_factors_on, voip_directions
from tariffs.ownership import company_ocns
from tariffs.terms import Direction
from usage.models import RecordRequirement, RecordRow


def account_list(request: Request) -> HttpResponseBase:
    actions = []
    if holds_anywhere(request.user, Role.BILLING):
        actions.append(Link("Add an account", reverse("setup-add", args=["accounts"]), primary=True))
    return list_page(
        request,
        title="Accounts",
        intro="An account is one carrier at one telephone company, identified by its billing account number (BAN).",
        rows=accounts_for(request.user).prefetch_related("cic_assignments"),
        table=AccountTable,
        search=("ban", "carrier_name", "carrier__acna", "company__name"),
        hidden_columns=("carrier_name",) if request.user.carrier_id else (),
        empty="No accounts yet.",
        actions=actions,
    )


def account_page(request: Request, pk: int) -> HttpResponse:
    user = request.user
    account = account_or_404(user, pk)
    history = history_of(account)
    now = today(account.company.time_zone)
    period = next_period(account)
    deposit = held_cents(account)
    bills = Bill.including_opening.filter(account=account, void=None).defer("particulars", "terms")
    latest_bills = with_payment_status(bills)[:6]
    routes = account.routes.select_related(*Route.office_fields).prefetch_related("versions")
    routes = routes.annotate(
        is_assumed=Exists(AssumedUsage.objects.filter(route=OuterRef("pk"))),
        has_records=Exists(RecordRequirement.objects.filter(route=OuterRef("pk")))
        | Exists(RecordRow.objects.filter(route=OuterRef("pk"))),
    )
    factors = [factors_on(account, history, direction, now) for direction in Direction.values]
    sections = _links(user, account, has_deposit=bool(deposit))
    if any(route.is_assumed for route in routes):
        sections["View"].append(_page_link("Assumed minutes", "assumed-usage", account))
    if any(route.has_records for route in routes):
        sections["View"].append(_page_link("Meet-point records", "meet-point-records", account))
    page = {
        "account": account,
        "staff_may_act": user.is_staff and may_act_on(user, account),
        "balance": account.ledger.receivable().cents(),
        "past_due": sum(item.undisputed_cents for item in past_due(account, now)),
        "deposit": deposit,
        "next_period": None if is_after_closing(account, period) else period,
        "bill_day_changes": account.bill_day_changes.filter(effective__gte=period.first_day),
        "factors": factors + trunk_group_factors_on(account, history, now),
        "bills": [(bill, payment_status_tag(bill)) for bill in latest_bills],
        "routes": [route.on(now) for route in routes],
        "awaiting_notice": list(awaiting_notice(routes, now)) if user.is_staff else [],
        "has_meet_point": any(route.on(now).has_another_company or method_changes(route) for route in routes),
        "waiting": waiting_corrections(account) if user.is_staff else None,
        "expired_corrections": account.expired_corrections.all() if user.is_staff else [],
        "collection_notices": account.collection_notices.select_related("notice"),
        "holdup": PendingBill.objects.filter(account=account).first() if user.is_staff else None,
        "failures": failures_for(user).filter(account=account) if user.is_staff else [],
        "sections": sections.items(),
    }
    return render(request, "accounts/account.html", page)


def _links(user: User, account: Account, *, has_deposit: bool) -> dict[str, list[Link]]:
    view_links = [
        _page_link("Statement", "statement", account),
        _filtered_link("Circuits", "circuits", account),
        _filtered_link("Disputes", "disputes", account),
        _filtered_link("Factor cases", "cases", account),
        _filtered_link("Factor overrides", "rulings", account),
        _filtered_link("Letters", "notices", account),
    ]
    if not may_act_on(user, account):
        return {"View": view_links}
    if not user.is_staff:
        return {"Actions": _carrier_links(user, account), "View": view_links}
    return {
        "View": view_links,
        "Money": _money_links(user, account, has_deposit=has_deposit),
        "Factors": _factor_links(account),
        "Account": _account_links(account) + _people_links(user, account),
    }


def _carrier_links(user: User, account: Account) -> list[Link]:
    links = [_filtered_link("File factors", "file-factors", account)]
    links.append(_page_link("Assign to another carrier", "sent-assignments", account))
    if may_name_contact(user):
        links.append(_page_link("Contact for certified letters", "notice-contact", account))
    return links


def _money_links(user: User, account: Account, *, has_deposit: bool) -> list[Link]:
    links = [
        Link("Enter a receipt", reverse("new-receipt", args=[account.carrier_id])),
        Link("Record a payment", reverse("setup-add", args=["payments"], query={"account": account.ban})),
        _page_link("Add a credit or charge", "adjust", account),
        _page_link("Waive late charges", "waive", account),
        _page_link("Record a deposit", "deposit", account),
    ]
    if has_deposit:
        links.append(_page_link("Return the deposit", "return-deposit", account))
    if holds_at(user, account.company_id, Role.APPROVER):
        links.append(_page_link("Pay out a credit balance", "pay-out", account))
        links.append(_page_link("Transfer a balance", "transfer", account))
        links.append(_page_link("Write off a debt", "write-off", account))
    links.append(_page_link("Give notice of nonpayment or a breach", "collection-notice", account))
    return links


def _factor_links(account: Account) -> list[Link]:
    links = [
        _page_link("Review factors", "factor-review", account),
        _page_link("Enter a paper filing", "paper-report", account),
    ]
    if voip_directions(account, today(account.company.time_zone)):
        links.append(_page_link("Set PVUT", "set-pvut", account))
    return links


def _account_links(account: Account) -> list[Link]:
    links = [Link("Edit", reverse("setup-edit", args=["accounts", account.pk]))]
    links.append(_page_link("Write a letter", "write-letter", account))
    links.append(_page_link("Contact for certified letters", "notice-contact", account))
    links.append(_page_link("Assign to another carrier", "assignments", account))
    if account.closed is None:
        links.append(_page_link("Change the bill day", "bill-day", account))
        links.append(_page_link("Close", "close-account", account))
    # Each check refuses once nothing is left to amend.
    with suppress(Refusal):
        open_bill_day_change(account)
        links.append(_page_link("Amend the change of bill day", "amend-bill-day", account))
        links.append(_page_link("Cancel the change of bill day", "cancel-bill-day", account))
    with suppress(Refusal):
        open_closing(account)
        links.append(_page_link("Amend the closing", "amend-closing", account))
        links.append(_page_link("Cancel the closing", "cancel-closing", account))
    return links


def _people_links(user: User, account: Account) -> list[Link]:
    if len(company_ocns()) < 2:
        return []
    is_administrator = holds_at(user, account.company_id, Role.ADMINISTRATOR)
    if is_administrator or awaiting_answer().filter(account=account).exists():
        return [_page_link("Who sees it", "account-people", account)]
    return []


def _page_link(label: str, url_name: str, account: Account) -> Link:
    return Link(label, reverse(url_name, args=[account.pk]))


def _filtered_link(label: str, url_name: str, account: Account) -> Link:
    return Link(label, reverse(url_name, query={"account": account.pk}))
