"""An order that adds or removes trunks comes with a new PIU, which takes effect at once (Union 2.3.10(A)(4))."""

from collections.abc import Mapping
from datetime import date

from django.db import transaction

from circuits.models import Order
from circuits.orders import place_order
from common.activity import record
from common.errors import Refusal
from factors.terms import Factor
from tariffs.services import SERVICES
from tariffs.terms import Direction


@transaction.atomic
def order_with_piu(order: Order, pius: Mapping[str, int], *, today: date) -> Order:
    """`pius` is by direction. Services that carry no switched access need none, and take none."""
    account = order.account
    switched = SERVICES[order.service].switched
    has_both_pius = all(direction in pius for direction in Direction.values)
    if switched and not has_both_pius:
        raise Refusal(
            f"{account.company.rules.piu_section} requires a new originating and terminating PIU with this order."
        )
    place_order(order, today=today)
    if not switched:
        return order
    for direction, percent in pius.items():
        report = account.reports.create(
            factor=Factor.PIU, direction=direction, percent=percent, received=today, with_order=True
        )
        record("Filed a factor", report, f"With order {order.number}")
    return order
