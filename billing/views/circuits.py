"""A circuit's page, its outages and its orders. Their figures come from the code that makes bills."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone

from billing.bills.inputs import inputs_for
from billing.flat_rates.events import outage_credits
from billing.flat_rates.lines import priced_line
from billing.flat_rates.pricing import Pricer, total
from billing.models import Kind
from billing.rating.terms import Terms
from billing.rating.transport import MissingSetup
from billing.schedule import period_containing
from circuits import forms, orders
from circuits.models import Circuit, Order, Outage
from circuits.outage_credits import Credit
from circuits.outages import confirm_outage, local_day, report_outage
from common.clock import today
from common.dry_run import dry_run
from common.money import dollars, to_cents
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, accounts_for, either_side_acting, filers_only, may_act_on, staff_only
from customers.models import Account, Role
from factors.forms import percent_field
from factors.orders import order_with_piu
from factors.terms import DIRECTIONS


def _pricer(account: Account, day: date) -> Pricer:
    """On the terms of the bill for that day's period, or those that it will have."""
    inputs, period = inputs_for(account), period_containing(account, day)
    bill = account.bills.filter(bill_date=period.bill_date).first()
    return inputs.pricer(Terms.from_json(bill.terms) if bill else inputs.terms_for(period))


def _credit_of(outage: Outage) -> Credit:
    account, day = outage.account, local_day(outage, outage.restored_at)
    outages = list(account.outages.select_related("circuit"))
    return outage_credits(_pricer(account, day), outages, period_containing(account, day)).get(
        outage, Credit(0, "")
    )


def _circuit_or_404(request: Request, pk: int, role: int = Role.VIEWER) -> Circuit:
    return get_object_or_404(Circuit, account__in=accounts_for(request.user, role), pk=pk)


def _today_for(account: Account) -> date:
    return today(account.company.time_zone)


def circuit_page(request: Request, pk: int) -> HttpResponse:
    circuit = _circuit_or_404(request, pk)
    day = min(max(_today_for(circuit.account), circuit.installed), circuit.ends)
    page: dict[str, Any] = {
        "circuit": circuit,
        "may_act": may_act_on(request.user, circuit.account),
        "ended": circuit.ends <= day,
    }
    page["outages"] = [(outage, None) for outage in circuit.outages.all()]
    try:
        pricer = _pricer(circuit.account, day)
        parts = pricer.monthly(circuit, day)
        page.update(
            monthly_cents=to_cents(total(parts)),
            parts=[priced_line(Kind.MONTHLY, circuit, part, days=(day, day)) for part in parts],
            financing_cents=to_cents(pricer.financed_payment(circuit)) if circuit.plan_on(day) else 0,
            leaving=pricer.leaving(circuit, day),
            outages=[
                (outage, _credit_of(outage) if outage.cause else None) for outage in circuit.outages.all()
            ],
        )
    except MissingSetup as gap:
        page["gaps"] = gap.causes
    with timezone.override(circuit.account.company.time_zone):
        return render(request, "billing/circuit.html", page)


@contextmanager
def _in_company_time(account: Account) -> Iterator[str]:
    with timezone.override(account.company.time_zone):
        yield f"Times are in {account.company.time_zone.replace('_', ' ')}."


@either_side_acting()
def outage_page(request: Request, pk: int) -> HttpResponse:
    circuit = _circuit_or_404(request, pk, Role.BILLING)

    def act(form: forms.OutageForm) -> tuple[str, str]:
        report_outage(form.instance, now=timezone.now())
        return (
            "The outage is reported. The company will confirm its times and cause.",
            circuit.get_absolute_url(),
        )

    with _in_company_time(circuit.account) as intro:
        form = forms.OutageForm(
            **posted_data(request), instance=Outage(account=circuit.account, circuit=circuit)
        )
        return form_page(
            request,
            form,
            title=f"Report an outage of {circuit.code}",
            intro=intro,
            submit="Report it",
            act=act,
            back=circuit.get_absolute_url(),
        )


@staff_only(Role.BILLING)
def confirmation_page(request: Request, pk: int) -> HttpResponse:
    outage = get_object_or_404(Outage, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(form: forms.ConfirmationForm) -> tuple[str, str]:
        confirm_outage(outage, now=timezone.now())
        return "The outage is confirmed. Any credit goes on the next bill.", outage.get_absolute_url()

    def preview(form: forms.ConfirmationForm) -> Preview:
        with dry_run():
            act(form)
            credit = _credit_of(outage)
        return "common/_facts.html", {
            "facts": [("Credit", dollars(credit.cents)), ("Working", credit.working)]
        }

    with _in_company_time(outage.account) as intro:
        form = forms.ConfirmationForm(**posted_data(request), instance=outage)
        return form_page(
            request,
            form,
            title=f"Confirm the outage of {outage.circuit.code}",
            intro=intro,
            submit="Confirm",
            act=act,
            preview=preview,
            back=outage.get_absolute_url(),
        )


def _with_piu_fields(form: django_forms.BaseForm, *, required: bool) -> None:
    about = "" if required else "Needed for entrance facilities, transport and multiplexing."
    for direction, label in DIRECTIONS:
        form.fields[f"piu_{direction}"] = percent_field(
            f"New {str(label).lower()} PIU",
            required=required and direction != "facility",
            help_text=about * (direction != "facility"),
        )


def _place(form: django_forms.ModelForm) -> tuple[str, str]:
    order, data = form.instance, form.cleaned_data
    order.account = data.get("account") or order.account
    pius = {
        direction: percent
        for direction, _ in DIRECTIONS
        if (percent := data.get(f"piu_{direction}")) is not None
    }
    order_with_piu(order, pius, today=_today_for(order.account))
    return f"{order} is placed.", reverse("orders")


@filers_only()
def order_page(request: Request) -> HttpResponse:
    form = forms.OrderForm(**posted_data(request))
    form.fields["account"] = django_forms.ModelChoiceField(
        accounts_for(request.user).filter(closed=None), empty_label=None
    )
    form.order_fields(["account"])
    _with_piu_fields(form, required=False)
    return form_page(
        request, form, title="Order a circuit", submit="Place the order", act=_place, back=reverse("circuits")
    )


def _leaving_preview(circuit: Circuit, day: date) -> Preview:
    cost = _pricer(circuit.account, day).leaving(circuit, max(day, circuit.installed))
    return "common/_facts.html", {
        "facts": [("Cost of leaving", dollars(cost.cents)), ("Working", cost.working)]
    }


@filers_only()
def disconnection_page(request: Request, pk: int) -> HttpResponse:
    circuit = _circuit_or_404(request, pk)
    order = Order(
        account=circuit.account, circuit=circuit, service=circuit.service, quantity=circuit.quantity
    )
    form = forms.DisconnectionOrderForm(
        **posted_data(request), instance=order, initial={"wanted": _today_for(circuit.account)}
    )
    if circuit.kind.switched:
        _with_piu_fields(form, required=True)
    return form_page(
        request,
        form,
        title=f"Ask to disconnect {circuit.code}",
        submit="Place the order",
        act=_place,
        preview=lambda form: _leaving_preview(circuit, form.cleaned_data["wanted"]),
        back=circuit.get_absolute_url(),
    )


def _waiting_order(request: Request, pk: int) -> Order:
    return get_object_or_404(
        Order, account__in=accounts_for(request.user, Role.BILLING), pk=pk, state=Order.State.WAITING
    )


@staff_only(Role.BILLING)
def completion_page(request: Request, pk: int) -> HttpResponse:
    order = _waiting_order(request, pk)
    page: dict[str, Any] = {
        "title": f"Complete order {order.number}",
        "intro": f"{order.request}, on {order.account}. {order.note}",
        "submit": "Complete it",
        "back": reverse("orders"),
        "context": {"actions": [Link("Decline", reverse("decline-order", args=[pk]))]},
    }

    def install(form: forms.InstallationForm) -> tuple[str, str]:
        circuit = orders.complete_addition(order, form, trunks=form.cleaned_data["trunks"] or 0)
        return f"{order} is completed.", circuit.get_absolute_url()

    if (circuit := order.circuit) is None:
        return form_page(
            request, forms.InstallationForm(**posted_data(request), order=order), act=install, **page
        )

    def disconnect(form: forms.DisconnectionForm) -> tuple[str, str]:
        orders.complete_disconnection(order, **form.cleaned_data)
        return f"{order} is completed.", circuit.get_absolute_url()

    def preview(form: forms.DisconnectionForm) -> Preview:
        with dry_run():
            disconnect(form)
            return _leaving_preview(circuit, form.cleaned_data["day"])

    form = forms.DisconnectionForm(**posted_data(request), circuit=circuit, wanted=order.wanted)
    return form_page(request, form, act=disconnect, preview=preview, **page)


@staff_only(Role.BILLING)
def decline_page(request: Request, pk: int) -> HttpResponse:
    order = _waiting_order(request, pk)

    def act(form: forms.DeclineForm) -> tuple[str, str]:
        orders.decline(order, **form.cleaned_data)
        return f"{order} is declined.", reverse("orders")

    return form_page(
        request,
        forms.DeclineForm(**posted_data(request)),
        title=f"Decline order {order.number}",
        intro=order.request,
        submit="Decline it",
        act=act,
        back=reverse("orders"),
    )
