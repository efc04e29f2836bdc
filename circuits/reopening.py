"""Taking back an order that was marked completed in error."""

from django.db import transaction

from circuits.models import Circuit, Order
from circuits.order_charges import remove_order_charges
from circuits.orders import send_order_email
from circuits.setup_files import CIRCUITS
from circuits.term_orders import take_back_term_order
from common.activity import record
from common.dates import format_date
from common.errors import Refusal
from common.locks import hold_lock, lock_row
from common.setup.loader import remove_row
from customers.access import carrier_addresses


@transaction.atomic
def reopen_order(order: Order, *, reason: str) -> None:
    """The order and its PIU wait again. What a bill has charged for it is corrected on the next."""
    hold_lock("set-up")
    lock_row(order.account)
    lock_row(order)
    if order.completed is None:
        raise Refusal("Only a completed order can be reopened.")
    _check_no_bill_used_its_piu(order)
    if order.circuit:
        _reconnect(order.circuit)
    elif order.installed_circuit:
        _uninstall(order.installed_circuit)
    elif order.changed_circuit:
        _check_not_assigned(order.changed_circuit)
        take_back_term_order(order, order.changed_circuit)
    remove_order_charges(order)
    order.state = Order.State.WAITING
    order.answer = ""
    order.completed = None
    order.installed_circuit = None
    order.reopenings += 1
    order.save()
    record("Reopened an order", order, reason)
    detail = f"It was marked completed in error, and is waiting again. {reason}"
    send_order_email(order, to=carrier_addresses(order.account), event="reopened", detail=detail)


def _check_no_bill_used_its_piu(order: Order) -> None:
    """A bill keeps the filings that it was first made on, until one is voided."""
    if not order.reports.filter(withdrawn_date=None, voided_date=None).exists():
        return
    if bill := order.account.bills.filter(bill_date__gte=order.completed).order_by("bill_date").first():
        raise Refusal(
            f"Bill {bill} is dated after this order was completed, and rests on the PIU that came with it. "
            "Void that factor filing first."
        )


def _check_not_assigned(circuit: Circuit) -> None:
    if circuit.assigned_away:
        raise Refusal(
            f"{circuit} is assigned to another account from {format_date(circuit.assigned_away)}. "
            "Cancel the assignment first."
        )


def _reconnect(circuit: Circuit) -> None:
    _check_not_assigned(circuit)
    if waiting := circuit.orders.filter(state=Order.State.WAITING).first():
        raise Refusal(f"{waiting} is waiting for the same circuit.")
    if circuit.disconnected:
        record("Took back a disconnection", circuit, f"It was on {circuit.disconnected}")
    circuit.disconnected = None
    circuit.free_exit = ""
    circuit.unrecovered_cents = None
    circuit.save()


def _uninstall(circuit: Circuit) -> None:
    _check_not_assigned(circuit)
    if circuit.orders.exists() or circuit.outages.exists():
        raise Refusal(
            f"{circuit} has an order, outage or notice of its own, so it stays. Correct it under Setup."
        )
    remove_row(CIRCUITS, circuit)
