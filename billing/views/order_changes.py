"""What staff do after an order is changed, canceled or wrongly completed."""

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from billing.bills.waiting import waiting_corrections
from billing.ledger.order_costs import charge_order_costs
from billing.models import LedgerEntry
from circuits.forms import DeclineForm, OrderCostForm
from circuits.models import Order
from circuits.reopening import reopen_order
from common.clock import today
from common.dry_run import dry_run
from common.money import dollars
from common.pages.forms import Preview, form_page, posted_data
from customers.access import Request, accounts_for, staff_only
from customers.models import Account, Role


def _order_or_404(request: Request, pk: int) -> Order:
    return get_object_or_404(Order, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


@staff_only(Role.BILLING)
def cost_page(request: Request, pk: int) -> HttpResponse:
    order = _order_or_404(request, pk)

    def act(form: OrderCostForm) -> tuple[str, str]:
        charge = charge_order_costs(
            order,
            cost_cents=form.cleaned_data["cost_cents"],
            recoverable_cents=form.cleaned_data["recoverable_cents"] or 0,
            by=request.user,
            today=today(order.account.company.time_zone),
        )
        outcome = "will be on the next bill" if isinstance(charge, LedgerEntry) else "waits for an approver"
        return f"A charge of {dollars(charge.amount_cents)} {outcome}.", reverse("orders")

    return form_page(
        request,
        OrderCostForm(**posted_data(request)),
        title=f"Charge costs on order {order.number}",
        intro=f"{order.request}, on {order.account}. Enter what the tariff allows for changing or canceling it.",
        submit="Add the charge",
        act=act,
        back=reverse("orders"),
        moves_money=True,
    )


@staff_only(Role.BILLING)
def reopening_page(request: Request, pk: int) -> HttpResponse:
    order = _order_or_404(request, pk)

    def act(form: DeclineForm) -> tuple[str, str]:
        reopen_order(order, reason=form.cleaned_data["reason"])
        return f"{order} is waiting again.", reverse("orders")

    def preview(form: DeclineForm) -> Preview:
        with dry_run():
            before = waiting_corrections(Account.objects.get(pk=order.account_id))
            reopen_order(Order.objects.get(pk=pk), reason=form.cleaned_data["reason"])
            after = waiting_corrections(Account.objects.get(pk=order.account_id))
        effect = f"Corrected by {dollars(after.cents - before.cents)} on the next bill"
        if missing := after.missing or before.missing:
            effect = "\n".join(["The correction cannot be worked out until this setup is added:", *missing])
        return "common/_facts.html", {"facts": [("Issued bills", effect)]}

    undone = "Its one-time charges are removed."
    if order.circuit:
        undone = "The circuit is back in service, as if it had never been disconnected."
    elif order.installed_circuit:
        undone = f"{order.installed_circuit} is removed, with its charges."
    elif order.changed_circuit:
        undone = "The circuit keeps the plan that it had."
    if order.is_switched:
        undone += " The order's PIU waits again."
    is_billed = (
        order.completed
        and order.account.bills.filter(
            Q(bill_date__gte=order.completed) | Q(service_through__gte=order.completed)
        ).exists()
    )
    return form_page(
        request,
        DeclineForm(**posted_data(request)),
        title=f"Reopen order {order.number}",
        intro=f"{order.request}, on {order.account}. {undone}",
        preview=preview if is_billed else None,
        submit="Reopen the order",
        act=act,
        back=reverse("orders"),
    )
