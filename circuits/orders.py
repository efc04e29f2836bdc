"""A carrier's order to add or disconnect a circuit, and staff's answer."""

from datetime import date

from django.db import transaction
from django.urls import reverse

from circuits.models import Circuit, OneTimeItem, Order, Waiver
from circuits.setup_files import CIRCUITS, CircuitForm
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.setup.loader import save_row
from customers.access import carrier_addresses, staff_addresses
from tariffs.services import FREE_EXITS, SERVICES, plan_of


@transaction.atomic
def place_order(order: Order, *, today: date) -> Order:
    """Pages go through `factors.orders`, which also takes the PIU that the tariff requires."""
    account = order.account
    circuit = order.circuit
    lock_row(account)
    if order.wanted < today:
        raise Refusal("The requested date has passed.")
    if account.closed:
        raise Refusal("The account is closing, and takes no orders.")
    if circuit:
        if circuit.disconnected or circuit.orders.filter(state=Order.State.WAITING).exists():
            raise Refusal(f"{circuit} is disconnected, or an order to disconnect it is waiting.")
    else:
        plan = plan_of(order.term, volume=order.volume)
        if fault := SERVICES[order.service].order_fault(plan, order.wanted):
            raise Refusal(fault)
    order.placed = today
    order.save()
    record("Placed an order", order, order.request)
    detail = f"Requested for {format_date(order.wanted)}."
    _send_email(order, to=staff_addresses(account.company), event="placed", detail=detail)
    return order


@transaction.atomic
def complete_addition(order: Order, form: CircuitForm, *, trunks: int = 0) -> Circuit:
    circuit = form.instance
    _close(order, Order.State.COMPLETED, f"Installed on {format_date(circuit.installed)} as {circuit.code}.")
    Order.objects.filter(pk=order.pk).update(completed=circuit.installed)
    save_row(CIRCUITS, form)
    if trunks:
        item = OneTimeItem(
            account=order.account,
            charge="trunk_activation",
            day=circuit.installed,
            quantity=trunks,
            reference=order.number,
        )
        if circuit.waiver == Waiver.RESTORATION:
            item.waiver = circuit.waiver
            item.available_again = circuit.available_again
        item.save()
        record("Added one-time charge", item, f"{trunks} trunks")
    return circuit


@transaction.atomic
def complete_disconnection(
    order: Order, *, day: date, free_exit: str = "", unrecovered_cents: int | None = None
) -> None:
    circuit = order.circuit
    assert circuit
    _close(order, Order.State.COMPLETED, f"Disconnected on {format_date(day)}.")
    if day < circuit.installed:
        raise Refusal(f"That is before the circuit was installed, on {format_date(circuit.installed)}.")
    if free_exit and free_exit not in circuit.kind.free_exits:
        raise Refusal(f"{circuit.kind.name} has no free exit for: {FREE_EXITS[free_exit].lower()}.")
    Order.objects.filter(pk=order.pk).update(completed=day)
    circuit.disconnected = day
    circuit.free_exit = free_exit
    circuit.unrecovered_cents = unrecovered_cents
    circuit.save()
    record("Disconnected a circuit", circuit, f"On {day}")


@transaction.atomic
def decline(order: Order, *, reason: str) -> None:
    _close(order, Order.State.DECLINED, reason)


def _close(order: Order, state: str, answer: str) -> None:
    lock_row(order.account)
    still_waiting = Order.objects.filter(pk=order.pk, state=Order.State.WAITING)
    updated = still_waiting.update(state=state, answer=answer)
    if not updated:
        raise Refusal(f"{order} has been answered already.")
    record(f"{Order.State(state).label} an order", order, answer)
    _send_email(order, to=carrier_addresses(order.account), event=state, detail=answer)


def _send_email(order: Order, *, to: list[str], event: str, detail: str) -> None:
    queue_mail(
        key=f"order:{order.pk}:{event}",
        to=to,
        subject=f"{order} {event}, account {order.account}",
        body=f"{order.request}. {detail}",
        link=reverse("orders"),
    )
