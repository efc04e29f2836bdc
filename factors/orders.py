"""An order that adds or removes trunks comes with a new PIU, which waits for it (Union 2.3.10(A)(4)).

The PIU follows the order's state, so completing or declining an order needs nothing from here.
"""

from collections.abc import Mapping
from datetime import date

from django.db import transaction

from circuits.models import Order
from circuits.orders import place_order, withdraw_order
from common.activity import current_actor, record
from common.errors import Refusal
from factors.lookups import history_of
from factors.outcomes import outcome_of_row
from factors.receipts import acknowledge
from factors.terms import Factor
from tariffs.terms import Direction


@transaction.atomic
def order_with_piu(order: Order, pius: Mapping[str, int], *, today: date) -> Order:
    """`pius` is by direction. Services that carry no switched access need none, and take none."""
    account = order.account
    switched = order.is_switched
    has_both_pius = all(direction in pius for direction in Direction.values)
    if switched and not has_both_pius:
        section = account.company.on(today).rules.piu_section
        raise Refusal(f"{section} requires a new originating and terminating PIU with this order.")
    place_order(order, today=today)
    if not switched:
        return order
    filing = account.filings.create(
        received=today, filed_by=current_actor(), note=f"Given with order {order.number}."
    )
    reports = []
    for direction, percent in pius.items():
        report = filing.reports.create(
            account=account,
            factor=Factor.PIU,
            direction=direction,
            percent=percent,
            received=today,
            with_order=True,
            order=order,
            trunk_group=order.trunk_group,
        )
        record("Filed a factor", report, f"With order {order.number}")
        reports.append(report)
    history = history_of(account)
    acknowledge(filing, [outcome_of_row(history, report) for report in reports])
    return order


@transaction.atomic
def withdraw_order_with_piu(order: Order, *, today: date) -> None:
    withdraw_order(order, today=today)
    for report in order.reports.filter(withdrawn_date=None, voided_date=None):
        record("Withdrew a factor filing", report, f"With order {order.number}")
