"""Why an order to change a term cannot be placed or completed."""

from circuits.models import Circuit, Order
from common.dates import format_date


def term_order_fault(order: Order, circuit: Circuit) -> str:
    day = order.wanted
    kind = circuit.kind
    if not circuit.begins < day < circuit.ends:
        return f"{circuit} must be in service on this account both before and on {format_date(day)}."
    if circuit.assigned_away:
        return f"{circuit} is assigned to another account from {format_date(circuit.assigned_away)}."
    if other := circuit.term_orders.filter(state=Order.State.WAITING).exclude(pk=order.pk).first():
        return f"{other} to change {circuit.code} is still waiting."
    if later := [changed for changed in circuit.change_days("term", "speed") if changed >= day]:
        return f"{circuit} already has a change of plan on {format_date(later[0])}."
    if order.speed and order.speed not in kind.speeds:
        return f"{kind.name} has no speed of {order.speed}."
    is_month_to_month = not order.plan and not circuit.plan_on(day)
    if (order.keeps_term or is_month_to_month) and order.speed in (None, circuit.on(day).speed):
        return f"That changes nothing: it is what {circuit.code} will have on {format_date(day)}."
    return "" if order.keeps_term else kind.change_fault(order.plan, day)
