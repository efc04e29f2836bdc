"""A carrier's order to add or disconnect a circuit, and staff's answer."""

from datetime import date

from django.db import transaction
from django.urls import reverse

from circuits.models import Circuit, Order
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
    account, circuit = order.account, order.circuit
    lock_row(account)
    if order.wanted < today:
        raise Refusal("The day that you want it has passed.")
    if account.closed:
        raise Refusal("The account is closing, and takes no orders.")
    if circuit and (circuit.disconnected or circuit.orders.filter(state=Order.State.WAITING).exists()):
        raise Refusal(f"{circuit} is disconnected, or an order to disconnect it is waiting.")
    if not circuit and (
        fault := SERVICES[order.service].order_fault(plan_of(order.term, volume=order.volume), order.wanted)
    ):
        raise Refusal(fault)
    order.placed = today
    order.save()
    record("Placed an order", order, order.request)
    _tell(order, staff_addresses(account.company), f"Wanted on {format_date(order.wanted)}.")
    return order


@transaction.atomic
def complete_addition(order: Order, form: CircuitForm, *, trunks: int = 0) -> Circuit:
    _close(
        order,
        Order.State.COMPLETED,
        f"Installed on {format_date(form.instance.installed)} as {form.instance.code}.",
    )
    save_row(CIRCUITS, form)
    circuit = form.instance
    if trunks:
        waived = (
            {"waiver": circuit.waiver, "available_again": circuit.available_again}
            if circuit.waiver == "restoration"
            else {}
        )
        item = order.account.one_time_items.create(
            charge="trunk_activation",
            day=circuit.installed,
            quantity=trunks,
            reference=order.number,
            **waived,
        )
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
    circuit.disconnected, circuit.free_exit, circuit.unrecovered_cents = day, free_exit, unrecovered_cents
    circuit.save()
    record("Disconnected a circuit", circuit, f"On {day}")


@transaction.atomic
def decline(order: Order, *, reason: str) -> None:
    _close(order, Order.State.DECLINED, reason)


def _close(order: Order, state: str, answer: str) -> None:
    lock_row(order.account)
    if not Order.objects.filter(pk=order.pk, state=Order.State.WAITING).update(state=state, answer=answer):
        raise Refusal(f"{order} has been answered already.")
    record(f"{Order.State(state).label} an order", order, answer)
    _tell(order, carrier_addresses(order.account), answer, about=state)


def _tell(order: Order, to: list[str], words: str, about: str = "placed") -> None:
    subject = f"{order} {about}, account {order.account}"
    queue_mail(
        key=f"order:{order.pk}:{about}",
        to=to,
        subject=subject,
        body=f"{order.request}. {words}",
        link=reverse("orders"),
    )
