"""What staff do after an order is changed, canceled or wrongly completed."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from billing.ledger.order_costs import charge_order_costs
from billing.models import LedgerEntry
from circuits.forms import DeclineForm, OrderCostForm
from circuits.models import Order
from circuits.orders import reopen_trunk_order
from common.clock import today
from common.money import dollars
from common.pages.forms import form_page, posted_data
from customers.access import Request, accounts_for, staff_only
from customers.models import Role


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
        reopen_trunk_order(order, reason=form.cleaned_data["reason"])
        return f"{order} is waiting again.", reverse("orders")

    return form_page(
        request,
        DeclineForm(**posted_data(request)),
        title=f"Reopen order {order.number}",
        intro=f"{order.request}, on {order.account}. Its one-time charges are removed, and its PIU waits again.",
        submit="Reopen the order",
        act=act,
        back=reverse("orders"),
    )
