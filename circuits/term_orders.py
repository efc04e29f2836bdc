"""A carrier's order to change a circuit's term or speed. It is placed, amended and withdrawn as any order is."""

from datetime import date

from django.db import transaction

from circuits.models import Circuit, Order
from circuits.orders import mark_completed
from circuits.setup_files import CIRCUITS
from circuits.term_order_checks import term_order_fault
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.locks import hold_lock
from common.setup.cells import cell_text
from common.setup.loader import check_saved_row
from common.setup.versions import remove_version, save_version

_ORDERED = ("term", "volume", "program", "speed", "renew", "rates_fixed", "schedule_a", "free_change")


def start_day(circuit: Circuit, *, today: date, next_bill_date: date, at_term_end: bool = False) -> date:
    """When the new rate starts. `next_bill_date` is the first one after today."""
    if at_term_end:
        term = circuit.term_on(today)
        if term.last_day is None or not term.runs_on(today):
            raise Refusal(f"{circuit} is not on a term.")
        return term.last_day + ONE_DAY
    return today + ONE_DAY if circuit.kind.change_starts_next_day else next_bill_date


@transaction.atomic
def complete_term_order(order: Order, *, is_waived: bool = False, schedule_a: int | None = None) -> None:
    """The change takes effect on the order's day, however late it is completed."""
    hold_lock("set-up")
    mark_completed(order, day=order.wanted, answer=f"The change applies from {format_date(order.wanted)}.")
    apply_term_order(order, is_waived=is_waived, schedule_a=schedule_a)


def apply_term_order(order: Order, *, is_waived: bool = False, schedule_a: int | None = None) -> None:
    """Saves the order as a dated change. A preview calls it too, and rolls it back."""
    circuit = Circuit.objects.get(pk=order.changed_circuit_id or 0)
    if fault := term_order_fault(order, circuit):
        raise Refusal(fault)
    day = order.wanted
    before = circuit.on(day - ONE_DAY)
    values: dict[str, object] = {}
    if order.speed and order.speed != before.speed:
        values["speed"] = order.speed
    if not order.keeps_term:
        values |= {"term": order.term, "volume": order.volume}
        if order.program != before.program:
            values["program"] = order.program
        if order.term and order.plan == circuit.plan_on(day):
            values["renew"] = "yes"
        if order.term and circuit.rates_fixed_on(day - ONE_DAY):
            # A new contract takes the rates of the day that it was asked for (11.5.3(C)).
            values["rates_fixed"] = order.placed
    if is_waived:
        values["free_change"] = "yes"
    if schedule_a is not None:
        values["schedule_a"] = schedule_a
    save_version(CIRCUITS, circuit, day, {column: cell_text(value) for column, value in values.items()})
    check_saved_row(CIRCUITS, circuit)


def take_back_term_order(order: Order, circuit: Circuit) -> None:
    """Anything else that changed on the order's day stays."""
    day = order.wanted
    if later := [changed for changed in circuit.change_days(*_ORDERED) if changed > day]:
        raise Refusal(f"{circuit} has a later change of plan, on {format_date(later[0])}. Remove that first.")
    version = circuit.versions.filter(effective=day).first()
    if version is None:
        return
    if set(version.given).issubset(_ORDERED):
        remove_version(CIRCUITS, circuit, day)
    else:
        save_version(CIRCUITS, circuit, day, {}, left_out=_ORDERED)
