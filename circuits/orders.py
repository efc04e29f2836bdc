"""A carrier's order for a circuit or for trunks, its amendment or withdrawal, and staff's answer."""

from datetime import date

from django.db import transaction
from django.urls import reverse

from circuits.limits import first_order_fault, site_shortfall
from circuits.models import Circuit, Order
from circuits.order_charges import add_order_charges
from circuits.refusal import check_not_refused
from circuits.setup_files import CIRCUITS, CircuitForm
from circuits.term_order_checks import term_order_fault
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.setup.loader import save_row
from correspondence.mail_text import mail_body
from customers.access import carrier_addresses, staff_addresses
from customers.route_checks import billing_method_facts
from tariffs.models.catalog import service_of
from tariffs.services import FREE_EXITS, plan_name, plan_of

_AMENDABLE_IN_A_DISCONNECTION = ("wanted", "note")
_AMENDABLE_IN_AN_ADDITION = ("service", "quantity", "term", "volume", "wanted", "note")
_AMENDABLE_IN_A_CHANGE = ("term", "volume", "program", "speed", "keeps_term", "wanted", "note")
_AMENDABLE_IN_A_TRUNK_ORDER = ("quantity", "unit", "wanted", "note")


@transaction.atomic
def place_order(order: Order, *, today: date) -> Order:
    """Pages go through `factors.orders`, which also takes the PIU that the tariff requires."""
    account = order.account
    circuit = order.circuit
    lock_row(account)
    if order.wanted < today:
        raise Refusal("The requested date has passed.")
    _check_is_taken(order)
    if circuit:
        if circuit.assigned_away:
            raise Refusal(
                f"{circuit} is assigned to another account from {format_date(circuit.assigned_away)}."
            )
        if circuit.disconnected or circuit.orders.filter(state=Order.State.WAITING).exists():
            raise Refusal(f"{circuit} is disconnected, or an order to disconnect it is waiting.")
    elif order.trunk_group:
        _check_trunk_group(order)
    else:
        _check_can_be_ordered(order)
    order.placed = today
    order.save()
    record("Placed an order", order, order.request)
    detail = f"Requested for {format_date(order.wanted)}."
    send_order_email(order, to=staff_addresses(account.company), event="placed", detail=detail)
    return order


@transaction.atomic
def amend_order(order: Order, *, today: date) -> None:
    """Saves the new values that were set on a waiting order. It keeps its number, its date and its PIU."""
    stored = _lock_waiting(order)
    fields: tuple[str, ...] = _AMENDABLE_IN_A_DISCONNECTION if stored.circuit else _AMENDABLE_IN_AN_ADDITION
    if stored.trunk_group:
        fields = _AMENDABLE_IN_A_TRUNK_ORDER
    if stored.changed_circuit:
        fields = _AMENDABLE_IN_A_CHANGE
    changed = [name for name in fields if getattr(order, name) != getattr(stored, name)]
    if not changed:
        return
    if "wanted" in changed and order.wanted < today:
        raise Refusal("The requested date has passed.")
    _check_is_taken(order)
    if stored.trunk_group:
        _check_trunk_group(order)
    elif not stored.circuit:
        _check_can_be_ordered(order)
        if service_of(order.service).switched != service_of(stored.service).switched:
            raise Refusal(
                "Only one of these two services is ordered with a PIU. Withdraw this order, and place a new one."
            )
    order.amendments = stored.amendments + 1
    order.save(update_fields=[*changed, "amendments"])
    was = f"It was: {_summary(stored)}"
    record("Amended an order", order, f"{_summary(order)} {was}")
    detail = f"Requested for {format_date(order.wanted)}. {was}"
    send_order_email(order, to=staff_addresses(order.account.company), event="amended", detail=detail)


@transaction.atomic
def withdraw_order(order: Order, *, today: date) -> None:
    """Pages go through `factors.orders`, which also withdraws the PIU that came with it."""
    order.amendments = _lock_waiting(order).amendments
    order.state = Order.State.WITHDRAWN
    order.answer = f"Withdrawn by the carrier on {format_date(today)}."
    order.save(update_fields=["state", "answer"])
    record("Withdrew an order", order, order.request)
    send_order_email(order, to=staff_addresses(order.account.company), event="withdrawn", detail=order.answer)


@transaction.atomic
def complete_addition(order: Order, form: CircuitForm, *, trunks: int = 0) -> Circuit:
    circuit = form.instance
    _close(order, Order.State.COMPLETED, f"Installed on {format_date(circuit.installed)} as {circuit.code}.")
    save_row(CIRCUITS, form)
    if shortfall := site_shortfall(circuit):
        raise Refusal(shortfall)
    Order.objects.filter(pk=order.pk).update(completed=circuit.installed, installed_circuit=circuit)
    add_order_charges(order, day=circuit.installed, trunks=trunks, installed=circuit)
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
    if day < circuit.begins:
        raise Refusal(f"That is before the circuit came to this account, on {format_date(circuit.begins)}.")
    if free_exit and free_exit not in circuit.kind.free_exits:
        raise Refusal(f"{circuit.kind.name} has no free exit for: {FREE_EXITS[free_exit].lower()}.")
    Order.objects.filter(pk=order.pk).update(completed=day)
    circuit.disconnected = day
    circuit.free_exit = free_exit
    circuit.unrecovered_cents = unrecovered_cents
    circuit.save()
    record("Disconnected a circuit", circuit, f"On {day}")
    add_order_charges(order, day=day)


@transaction.atomic
def complete_trunk_order(order: Order, *, day: date, trunks: int = 0, today: date) -> None:
    """`trunks` is how many lines or trunks were installed."""
    account = order.account
    if not order.placed <= day <= today:
        raise Refusal(
            f"The day must be from {format_date(order.placed)}, when the order was placed, to today."
        )
    if not account.opened <= day <= (account.closed or date.max):
        raise Refusal("The account was not open on that day.")
    if order.removes and trunks:
        raise Refusal("An order to remove installs nothing.")
    answer = f"Completed on {format_date(day)}."
    if trunks:
        answer += f" Lines or trunks installed: {trunks:,}."
    _close(order, Order.State.COMPLETED, answer)
    if trunks > order.quantity and order.unit != Order.Unit.BUSY_HOUR_MINUTE:
        raise Refusal(f"The order is for only {order.quantity:,}.")
    Order.objects.filter(pk=order.pk).update(completed=day)
    add_order_charges(order, day=day, trunks=trunks)


@transaction.atomic
def decline(order: Order, *, reason: str) -> None:
    _close(order, Order.State.DECLINED, reason)


def mark_completed(order: Order, *, day: date, answer: str) -> None:
    _close(order, Order.State.COMPLETED, answer)
    Order.objects.filter(pk=order.pk).update(completed=day)


def check_is_waiting(order: Order) -> None:
    if order.state == Order.State.WITHDRAWN:
        raise Refusal(f"{order} has been withdrawn.")
    if order.state != Order.State.WAITING:
        raise Refusal(f"{order} has been answered already.")


def _lock_waiting(order: Order) -> Order:
    """The order as it is stored, which the other side may have changed since it was read."""
    lock_row(order.account)
    stored = Order.objects.get(pk=order.pk)
    check_is_waiting(stored)
    return stored


def _check_is_taken(order: Order) -> None:
    check_not_refused(order)
    closed = order.account.closed
    if closed and not order.is_disconnection:
        raise Refusal("The account is closing, and takes no orders except to disconnect.")
    if closed and order.wanted > closed:
        raise Refusal(f"The account is closing, and all of its service ends after {format_date(closed)}.")


def _check_can_be_ordered(order: Order) -> None:
    plan = plan_of(order.term, volume=order.volume)
    if order.changed_circuit:
        fault = term_order_fault(order, order.changed_circuit)
    else:
        fault = service_of(order.service).order_fault(plan, order.wanted) or first_order_fault(order)
    if fault:
        raise Refusal(fault)


def _check_trunk_group(order: Order) -> None:
    account = order.account
    route = account.routes.filter(trunk_group=order.trunk_group).first()
    if route is None:
        raise Refusal(f"{account} has no route on trunk group {order.trunk_group}.")
    if route.assigned_away:
        raise Refusal(f"{route} is assigned to another account from {format_date(route.assigned_away)}.")
    if order.end_office is None or order.end_office.on(order.wanted).ocn != account.company.ocn:
        raise Refusal(f"Choose an end office of {account.company.name}.")


def _summary(order: Order) -> str:
    request = order.request
    if not (order.circuit or order.trunk_group or order.changed_circuit):
        request += f", {plan_name(plan_of(order.term, volume=order.volume))}"
    return f"{request}, for {format_date(order.wanted)}. {order.note}".strip()


def _close(order: Order, state: str, answer: str) -> None:
    if _lock_waiting(order).amendments != order.amendments:
        raise Refusal(f"The carrier has amended {order.number} since you opened it. Open it again.")
    if state == Order.State.COMPLETED:
        check_not_refused(order)
    Order.objects.filter(pk=order.pk).update(state=state, answer=answer)
    record(f"{Order.State(state).label} an order", order, answer)
    if state == Order.State.DECLINED:
        wanted = "Nothing changes on the account. If you still want this, place a new order."
    else:
        wanted = "No answer is needed. Any charge or credit will be on your next bill."
    send_order_email(order, to=carrier_addresses(order.account), event=state, detail=answer, wanted=wanted)


def send_order_email(order: Order, *, to: list[str], event: str, detail: str, wanted: str = "") -> None:
    facts = [
        ("Order", f"{order.number}, placed on {format_date(order.placed)}"),
        ("Account", f"{order.account}, {order.account.carrier_name}"),
        ("Requested date", format_date(order.wanted)),
        ("Carrier's note", order.note),
    ]
    if order.trunk_group:
        facts += billing_method_facts(order.account, order.trunk_group, order.wanted)
    key = f"order:{order.pk}:{event}:{order.amendments}"
    if order.reopenings:
        key += f":{order.reopenings}"
    queue_mail(
        key=key,
        to=to,
        subject=f"{order} {event}, account {order.account}",
        body=mail_body(f"{order.request}. {detail}", facts, [wanted]),
        link=reverse("orders"),
    )
