"""The lists of circuits, orders and services. Pages that show a price are in billing."""

from datetime import date
from typing import Any

import django_tables2 as tables
from django.db.models import BigIntegerField, Case, Exists, F, OuterRef, Prefetch, Subquery, When
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from circuits.models import Circuit, CircuitVersion, Order
from circuits.refusal import refusing_notices
from common import template_filters
from common.clock import today
from common.model_fields import GroupedSelect
from common.pages import columns
from common.pages.lists import Link, choice_filter, list_page
from common.record_numbers import record_number
from correspondence.models import Notice
from customers.access import Request, holds_anywhere, listed_accounts, may_file
from customers.models import Role, User
from customers.tables import account_column
from tariffs.elements import family_of
from tariffs.models.catalog import all_services, offered_services
from tariffs.services import Service, plan_name


def _day_shown(circuit: Circuit) -> date:
    return circuit.nearest_day_in_service(today(circuit.account.company.time_zone))


def _value_today(field: str) -> Case:
    """For sorting, which the database does."""
    versions = CircuitVersion.objects.filter(
        row=OuterRef("pk"), effective__lte=timezone.localdate(), given__icontains=f'"{field}"'
    )
    latest = Subquery(versions.order_by("-effective").values(field)[:1])
    return Case(When(Exists(versions), then=latest), default=field)


class CircuitTable(tables.Table):
    code = columns.Code(verbose_name="Circuit", linkify=True)
    account = account_column()
    service = tables.Column()
    quantity = columns.Number(order_by="quantity_today")
    installed = columns.Day()
    disconnected = columns.Day()
    plan_name = columns.Code(verbose_name="Plan", order_by="term_today")
    term_last_day = columns.Day(verbose_name="Term ends", orderable=False, empty_values=())

    def render_service(self, record: Circuit, value: str) -> str:
        if record.assigned_away:
            return f"{value} (assigned away from {template_filters.day(record.assigned_away)})"
        return value

    def value_quantity(self, record: Circuit) -> int:
        return record.on(_day_shown(record)).quantity

    def render_quantity(self, record: Circuit) -> str:
        return template_filters.figure(self.value_quantity(record))

    def render_plan_name(self, record: Circuit) -> str:
        return record.on(_day_shown(record)).plan_name

    def value_term_last_day(self, record: Circuit) -> date | None:
        return record.term_on(_day_shown(record)).last_day

    def render_term_last_day(self, record: Circuit) -> str:
        last_day = self.value_term_last_day(record)
        return template_filters.day(last_day) if last_day else "—"


def circuit_list(request: Request) -> HttpResponseBase:
    actions = [Link("Services", reverse("services")), Link("Orders", reverse("orders"))]
    if holds_anywhere(request.user, Role.BILLING):
        actions += [
            Link("One-time charges", reverse("setup-list", args=["one_time_charges"])),
            Link("Add a circuit", reverse("setup-add", args=["circuits"]), primary=True),
        ]
    if may_file(request.user):
        actions.append(Link("Order trunks", reverse("order-trunks")))
        actions.append(Link("Order a circuit", reverse("order-circuit"), primary=True))
    circuits = Circuit.objects.filter(account__in=listed_accounts(request))
    circuits = circuits.select_related("account__company", "from_office", "to_office")
    versions = CircuitVersion.objects.select_related("from_office", "to_office")
    circuits = circuits.prefetch_related(Prefetch("versions", versions))
    shown = {*offered_services(), request.GET.get("service")}
    services = [(code, service.name) for code, service in all_services().items() if code in shown]
    service_filter = choice_filter("service", services, "Any service")
    service_filter.extra["widget"] = GroupedSelect(family_of, service_filter.extra["widget"].attrs)
    return list_page(
        request,
        title="Circuits",
        intro="Open one to see its charges, report an outage, or see its early termination charge.",
        rows=circuits.alias(quantity_today=_value_today("quantity"), term_today=_value_today("term")),
        table=CircuitTable,
        search=("code", "account__ban", "account__carrier_name"),
        filters={"service": service_filter},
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
    answer = tables.Column(orderable=False, empty_values=())

    export_headings = {"wanted": "Wanted on"}

    def value_answer(self, record: Any) -> str:
        if record.refusing_notice and record.state == Order.State.WAITING and not record.is_disconnection:
            return (
                f"Refused under notice {Notice(pk=record.refusing_notice).number}, until the breach is cured."
            )
        return record.answer

    def render_answer(self, record: Order) -> str:
        return self.value_answer(record) or "—"


def _completion_url(record: Order) -> str | None:
    if record.state == Order.State.WAITING:
        return reverse("complete-order", args=[record.pk])
    return None


class StaffOrderTable(OrderTable):
    number = columns.Code(verbose_name="Order", order_by="pk", linkify=_completion_url)
    actions = tables.Column(
        empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.UNBROKEN
    )

    def render_actions(self, record: Order) -> str:
        links = []
        if record.is_canceled or record.amendments:
            links.append((reverse("order-cost", args=[record.pk]), "Charge costs"))
        if record.completed:
            links.append((reverse("reopen-order", args=[record.pk]), "Reopen"))
        return format_html_join(" · ", '<a href="{}">{}</a>', links)


class FilerOrderTable(OrderTable):
    actions = tables.Column(
        empty_values=(), orderable=False, exclude_from_export=True, attrs=columns.UNBROKEN
    )

    def render_actions(self, record: Order) -> str:
        if record.state != Order.State.WAITING:
            return ""
        amend_url = reverse("amend-order", args=[record.pk])
        withdraw_url = reverse("withdraw-order", args=[record.pk])
        return format_html('<a href="{}">Amend</a> · <a href="{}">Withdraw</a>', amend_url, withdraw_url)


def _order_table_for(user: User) -> type[OrderTable]:
    if holds_anywhere(user, Role.BILLING):
        return StaffOrderTable
    if may_file(user):
        return FilerOrderTable
    return OrderTable


def order_list(request: Request) -> HttpResponseBase:
    orders = Order.objects.filter(account__in=listed_accounts(request)).alias(number_text=record_number("O"))
    # In a shortage, orders are filled as they were received (Union 2.1.2(C)).
    waiting_since = Case(When(state=Order.State.WAITING, then="placed"))
    place_in_line = Case(
        When(state=Order.State.WAITING, then="pk"), default=-F("pk"), output_field=BigIntegerField()
    )
    refusing = refusing_notices(OuterRef("account__carrier"), OuterRef("account__company"))
    orders = orders.annotate(refusing_notice=Subquery(refusing.values("pk")[:1]))
    orders = orders.order_by(waiting_since.asc(nulls_last=True), place_in_line)
    return list_page(
        request,
        title="Orders",
        intro="Waiting orders come first, oldest first.",
        rows=orders.select_related("account", "circuit", "changed_circuit", "end_office"),
        table=_order_table_for(request.user),
        search=("number_text", "account__ban", "circuit__code", "changed_circuit__code", "note"),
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
    # Programs read the download, which has always had every service.
    shows_all = "all" in request.GET or "export" in request.GET
    services = all_services() if shows_all else offered_services()
    return list_page(
        request,
        title="Services",
        intro="What can be ordered, and on what terms. Each company's prices are among its rates.",
        rows=sorted(services.values(), key=lambda service: service.family),
        actions=[] if shows_all else [Link("Include those with no rates", f"{reverse('services')}?all=yes")],
        table=ServiceTable,
        empty="",
        context={"parent": Link("Circuits", reverse("circuits"))},
    )
