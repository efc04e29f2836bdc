"""Turning orders away while a notice of breach is in force (Union and Hollis 2.1.8).

The tariffs refuse the customer, so a refusal covers each of the carrier's accounts at that company.
"""

from typing import Any

from django.db.models import QuerySet

from circuits.models import Order
from common.errors import Refusal
from correspondence.models import Notice
from customers.models import Account


def refusing_notices(carrier: Any, company: Any) -> QuerySet[Notice]:
    """Each argument is an id, or an OuterRef to one. Oldest first."""
    refusing = Notice.objects.filter(collection_notice__refused__isnull=False)
    return refusing.filter(account__carrier=carrier, account__company=company).order_by("pk")


def refusing_notice(account: Account) -> Notice | None:
    return refusing_notices(account.carrier_id, account.company_id).first()


def check_not_refused(order: Order) -> None:
    """Placing, amending and completing an order of any kind all pass through here."""
    if order.is_disconnection:
        return
    account = order.account
    if notice := refusing_notice(account):
        raise Refusal(
            f"{account.company.name} is refusing orders from {account.carrier_name} under notice "
            f"{notice.number}, until the breach is cured. An order to disconnect is still taken."
        )
