"""Orders for circuits and trunks: placing, amending, withdrawing, completing and declining them."""

from datetime import date
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from billing.views import term_orders
from billing.views.circuits import circuit_or_404, pricer_on
from circuits import forms, orders
from circuits.models import Circuit, Order
from circuits.order_charges import charges_of
from common.clock import today
from common.dry_run import dry_run
from common.errors import Refusal
from common.money import dollars
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, accounts_for, filers_only, staff_only
from customers.models import Role
from factors.forms import percent_field
from factors.orders import order_with_piu, withdraw_order_with_piu
from factors.terms import DIRECTIONS, FACILITY, ORDER_CERTIFICATION
from tariffs.services import charge_choices


def _add_piu_fields(form: django_forms.BaseForm, *, required: bool) -> None:
    for direction, label in DIRECTIONS:
        is_usage = direction != FACILITY
        help_text = ""
        if is_usage and not required:
            help_text = "Needed for entrance facilities, transport and multiplexing."
        form.fields[f"piu_{direction}"] = percent_field(
            f"New {str(label).lower()} PIU", required=required and is_usage, help_text=help_text
        )
    # The last box is just above the button.
    form.fields[f"piu_{FACILITY}"].help_text = ORDER_CERTIFICATION


def _place_order(form: django_forms.ModelForm) -> tuple[str, str]:
    order = form.instance
    order.account = form.cleaned_data.get("account") or order.account
    pius = {}
    for direction, _ in DIRECTIONS:
        percent = form.cleaned_data.get(f"piu_{direction}")
        if percent is not None:
            pius[direction] = percent
    order_with_piu(order, pius, today=today(order.account.company.time_zone))
    return f"{order} is placed.", reverse("orders")


@filers_only()
def order_page(request: Request) -> HttpResponse:
    form = forms.OrderForm(**posted_data(request))
    open_accounts = accounts_for(request.user).filter(closed=None)
    form.fields["account"] = django_forms.ModelChoiceField(open_accounts, empty_label=None)
    form.order_fields(["account"])
    _add_piu_fields(form, required=False)
    return form_page(
        request,
        form,
        title="Order a circuit",
        submit="Place the order",
        act=_place_order,
        back=reverse("circuits"),
    )


@filers_only()
def trunk_order_page(request: Request) -> HttpResponse:
    # An account that is closing can still remove trunks.
    in_service = accounts_for(request.user).exclude(closed__lt=today())
    form = forms.TrunkOrderForm(**posted_data(request), accounts=in_service)
    _add_piu_fields(form, required=True)
    return form_page(
        request,
        form,
        title="Order trunks",
        intro="Give the new percent interstate usage (PIU) of the whole trunk group. It applies there from the "
        "first bill after the order is completed.",
        submit="Place the order",
        act=_place_order,
        back=reverse("circuits"),
    )


def _termination_preview(circuit: Circuit, day: date) -> Preview:
    pricer = pricer_on(circuit.account, day)
    charge = pricer.leaving(circuit, max(day, circuit.installed))
    facts = [("Termination charge", dollars(charge.cents)), ("Calculation", charge.working)]
    return "common/_facts.html", {"facts": facts}


@filers_only()
def disconnection_page(request: Request, pk: int) -> HttpResponse:
    circuit = circuit_or_404(request, pk)
    account = circuit.account
    day = today(account.company.time_zone)
    order = Order(
        account=account, circuit=circuit, service=circuit.service, quantity=circuit.on(day).quantity
    )
    initial = {"wanted": day}
    form = forms.DisconnectionOrderForm(**posted_data(request), instance=order, initial=initial)
    if circuit.kind.switched:
        _add_piu_fields(form, required=True)
    return form_page(
        request,
        form,
        title=f"Request disconnection of {circuit.code}",
        submit="Place the order",
        act=_place_order,
        preview=lambda form: _termination_preview(circuit, form.cleaned_data["wanted"]),
        back=circuit.get_absolute_url(),
    )


def _order_or_404(request: Request, pk: int) -> Order:
    return get_object_or_404(Order, account__in=accounts_for(request.user, Role.BILLING), pk=pk)


def _refuse_unless_waiting(request: Request, order: Order) -> HttpResponse | None:
    """The other side may have acted while this page was open."""
    try:
        orders.check_is_waiting(order)
    except Refusal as refusal:
        messages.error(request, " ".join(refusal.causes))
        return redirect("orders")
    return None


@filers_only()
def order_amendment_page(request: Request, pk: int) -> HttpResponse:
    order = _order_or_404(request, pk)
    if refused := _refuse_unless_waiting(request, order):
        return refused
    if order.changed_circuit:
        return term_orders.order_form_page(request, order, order.changed_circuit)

    def act(form: django_forms.ModelForm) -> tuple[str, str]:
        orders.amend_order(order, today=today(order.account.company.time_zone))
        return f"{order} is amended.", reverse("orders")

    def preview(form: django_forms.ModelForm) -> Preview:
        assert order.circuit
        return _termination_preview(order.circuit, form.cleaned_data["wanted"])

    intro = f"{order.request}, on {order.account}."
    if order.is_switched:
        intro += " The PIU that came with it stays as it is."
    intro += " The tariff may allow a charge for work already done."
    form_class: type[django_forms.ModelForm] = forms.OrderForm
    if order.circuit:
        form_class = forms.DisconnectionOrderForm
    elif order.trunk_group:
        form_class = forms.TrunkAmendmentForm
    return form_page(
        request,
        form_class(**posted_data(request), instance=order),
        title=f"Amend order {order.number}",
        intro=intro,
        submit="Amend the order",
        act=act,
        preview=preview if order.circuit else None,
        back=reverse("orders"),
    )


@filers_only()
def order_withdrawal_page(request: Request, pk: int) -> HttpResponse:
    order = _order_or_404(request, pk)
    if refused := _refuse_unless_waiting(request, order):
        return refused

    def act(form: django_forms.Form) -> tuple[str, str]:
        withdraw_order_with_piu(order, today=today(order.account.company.time_zone))
        return f"{order} is withdrawn.", reverse("orders")

    intro = f"{order.request}, on {order.account}. The company will be told not to carry it out."
    if order.is_switched:
        intro += " The PIU that came with it is withdrawn too."
    intro += " The tariff may allow a charge for work already done."
    return form_page(
        request,
        django_forms.Form(**posted_data(request)),
        title=f"Withdraw order {order.number}",
        intro=intro,
        submit="Withdraw the order",
        act=act,
        back=reverse("orders"),
    )


@staff_only(Role.BILLING)
def completion_page(request: Request, pk: int) -> HttpResponse:
    order = _order_or_404(request, pk)
    if refused := _refuse_unless_waiting(request, order):
        return refused
    page: dict[str, Any] = {
        "title": f"Complete order {order.number}",
        "intro": f"{order.request}, on {order.account}. {order.note}",
        "submit": "Complete the order",
        "back": reverse("orders"),
        "context": {"actions": [Link("Decline", reverse("decline-order", args=[pk]))]},
    }
    if order.changed_circuit:
        return term_orders.completion_form_page(request, order, order.changed_circuit, page)
    if order.trunk_group:
        return _complete_trunk_order(request, order, page)
    if order.circuit is None:
        return _complete_addition(request, order, page)
    return _complete_disconnection(request, order, order.circuit, page)


def _complete_trunk_order(request: Request, order: Order, page: dict[str, Any]) -> HttpResponse:
    now = today(order.account.company.time_zone)

    def act(form: forms.TrunkCompletionForm) -> tuple[str, str]:
        forms.take_amendments_seen(form, order)
        orders.complete_trunk_order(order, **form.cleaned_data, today=now)
        return f"{order} is completed.", reverse("orders")

    def preview(form: forms.TrunkCompletionForm) -> Preview:
        charges = charges_of(order, day=form.cleaned_data["day"], trunks=form.cleaned_data.get("trunks", 0))
        names = dict(charge_choices())
        lines = [f"{names[charge]}: {quantity:,}" for charge, quantity in charges.items()]
        return "common/_facts.html", {"facts": [("One-time charges", "\n".join(lines) or "None")]}

    form = forms.TrunkCompletionForm(**posted_data(request), order=order, today=now)
    forms.add_amendments_field(form, order)
    return form_page(request, form, act=act, preview=preview, **page)


def _complete_addition(request: Request, order: Order, page: dict[str, Any]) -> HttpResponse:
    def act(form: forms.InstallationForm) -> tuple[str, str]:
        forms.take_amendments_seen(form, order)
        circuit = orders.complete_addition(order, form, trunks=form.cleaned_data["trunks"] or 0)
        return f"{order} is completed.", circuit.get_absolute_url()

    form = forms.InstallationForm(**posted_data(request), order=order)
    forms.add_amendments_field(form, order)
    return form_page(request, form, act=act, **page)


def _complete_disconnection(
    request: Request, order: Order, circuit: Circuit, page: dict[str, Any]
) -> HttpResponse:
    def act(form: forms.DisconnectionForm) -> tuple[str, str]:
        forms.take_amendments_seen(form, order)
        orders.complete_disconnection(order, **form.cleaned_data)
        return f"{order} is completed.", circuit.get_absolute_url()

    def preview(form: forms.DisconnectionForm) -> Preview:
        with dry_run():
            act(form)
            return _termination_preview(circuit, form.cleaned_data["day"])

    form = forms.DisconnectionForm(**posted_data(request), circuit=circuit, wanted=order.wanted)
    forms.add_amendments_field(form, order)
    return form_page(request, form, act=act, preview=preview, **page)


@staff_only(Role.BILLING)
def decline_page(request: Request, pk: int) -> HttpResponse:
    order = _order_or_404(request, pk)
    if refused := _refuse_unless_waiting(request, order):
        return refused

    def act(form: forms.DeclineForm) -> tuple[str, str]:
        forms.take_amendments_seen(form, order)
        orders.decline(order, **form.cleaned_data)
        return f"{order} is declined.", reverse("orders")

    form = forms.DeclineForm(**posted_data(request))
    forms.add_amendments_field(form, order)
    return form_page(
        request,
        form,
        title=f"Decline order {order.number}",
        intro=order.request,
        submit="Decline the order",
        act=act,
        back=reverse("orders"),
    )
