"""The one-time charges that a completed order bears. The company's rule set says which it has."""

from datetime import date

from circuits.models import Circuit, OneTimeItem, Order, Waiver
from common.activity import record

ORDER_CHARGE = "order_charge"
TRUNK_ACTIVATION = "trunk_activation"
TRUNK_INSTALLATION = "trunk_installation"


def charges_of(order: Order, *, day: date, trunks: int) -> dict[str, int]:
    """By charge, its quantity. `trunks` is how many lines or trunks were installed."""
    rules = order.account.company.on(day).rules
    quantities = {}
    if rules.charges_for_orders and order.is_switched:
        quantities[ORDER_CHARGE] = 1
    if not trunks:
        return quantities
    if rules.charges_for_orders:
        quantities[TRUNK_INSTALLATION] = trunks
    # On a circuit's order, staff enter trunks only to have them charged.
    is_asked_for = not order.trunk_group and not rules.charges_for_orders
    if rules.charges_trunk_activation or is_asked_for:
        quantities[TRUNK_ACTIVATION] = trunks
    return quantities


def add_order_charges(order: Order, *, day: date, trunks: int = 0, installed: Circuit | None = None) -> None:
    for charge, quantity in charges_of(order, day=day, trunks=trunks).items():
        key = {"account": order.account, "charge": charge, "day": day, "reference": order.number}
        # Staff may have entered it under Setup already.
        item = OneTimeItem.objects.filter(**key).first() or OneTimeItem(**key)
        item.quantity = quantity
        item.trunk_group = order.trunk_group
        if installed and installed.waiver == Waiver.RESTORATION:
            item.waiver = installed.waiver
            item.available_again = installed.available_again
        item.save()
        record("Added one-time charge", item, f"Quantity {quantity}")


def remove_order_charges(order: Order) -> None:
    charges = (ORDER_CHARGE, TRUNK_ACTIVATION, TRUNK_INSTALLATION)
    for item in order.account.one_time_items.filter(reference=order.number, charge__in=charges):
        record("Removed one-time charge", item, f"{order} was reopened")
        item.delete()
