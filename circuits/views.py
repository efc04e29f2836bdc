"""The lists of circuits, orders and services. Pages that show a price are in billing."""

import django_tables2 as tables
from django.http.response import HttpResponseBase
from django.urls import reverse

from circuits.models import Circuit, Order
from common.pages import columns
from common.pages.lists import Link, choice_filter, list_page
from customers.access import Request, holds_anywhere, listed_accounts, may_file
from customers.models import Role
from customers.tables import account_column
from tariffs.services import SERVICES, Service, plan_name, service_choices


class CircuitTable(tables.Table):
    code = columns.Code(verbose_name="Circuit", linkify=True)
    account = account_column()
    service = tables.Column()
    quantity = columns.Number()
    installed = columns.Day()
    disconnected = columns.Day()
    plan_name = columns.Code(verbose_name="Plan", order_by="term")
    term_last_day = columns.Day(verbose_name="Term ends", orderable=False)


def circuit_list(request: Request) -> HttpResponseBase:
    actions = [Link("Services", reverse("services")), Link("Orders", reverse("orders"))]
    if holds_anywhere(request.user, Role.BILLING):
        actions += [
            Link("One-time charges", reverse("setup-list", args=["one_time_charges"])),
            Link("Add a circuit", reverse("setup-add", args=["circuits"]), primary=True),
        ]
    if may_file(request.user):
        actions.append(Link("Order a circuit", reverse("order-circuit"), primary=True))
    return list_page(
        request,
        title="Circuits",
        intro="Open one to see its charges, report an outage, or see its early termination charge.",
        rows=Circuit.objects.filter(account__in=listed_accounts(request)).select_related("account"),
        table=CircuitTable,
        search=("code", "account__ban", "account__carrier_name"),
        filters={"service": choice_filter("service", service_choices(), "Any service")},
        empty="No circuits.",
        actions=actions,
    )


class OrderTable(tables.Table):
    number = columns.Code(verbose_name="Order", order_by="pk")
    account = account_column()
    request = tables.Column(orderable=False)
    placed = columns.Day()
    wanted = columns.Day()
    state = columns.Status()
    answer = tables.Column(orderable=False)

    export_headings = {"wanted": "Wanted on"}


def _completion_url(record: Order) -> str | None:
    if record.state == Order.State.WAITING:
        return reverse("complete-order", args=[record.pk])
    return None


class StaffOrderTable(OrderTable):
    number = columns.Code(verbose_name="Order", order_by="pk", linkify=_completion_url)


def order_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="Orders",
        rows=Order.objects.filter(account__in=listed_accounts(request)).select_related("account", "circuit"),
        table=StaffOrderTable if holds_anywhere(request.user, Role.BILLING) else OrderTable,
        search=("account__ban", "circuit__code", "note"),
        filters={"state": choice_filter("state", Order.State.choices, "Any state")},
        empty="No orders.",
        context={"parent": Link("Circuits", reverse("circuits"))},
    )


class ServiceTable(tables.Table):
    name = tables.Column(verbose_name="Service")
    minimum_months = columns.Number(verbose_name="Minimum, months")
    plans = tables.Column(verbose_name="Terms", empty_values=([], ()), orderable=False)
    outage_plan = tables.Column()
    closed_from = columns.Day(verbose_name="Closed since", orderable=False)
    source = tables.Column()

    def render_plans(self, record: Service) -> str:
        return ", ".join(plan_name(plan) for plan in record.plans)

    def render_outage_plan(self, value: str) -> str:
        return value.replace("_", " ").capitalize()


def service_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="Services",
        intro="What can be ordered, and on what terms. Each company's prices are among its rates.",
        rows=list(SERVICES.values()),
        table=ServiceTable,
        empty="",
        context={"parent": Link("Circuits", reverse("circuits"))},
    )
