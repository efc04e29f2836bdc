"""Which company's account takes a call at one company's end office, when another sends a single bill for it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from customers.models import Route

SENDS = "sends"
LEAVES_TO_PARTNER = "leaves"


class BillingRole(NamedTuple):
    first_day: date
    # Empty with multiple bills.
    role: str


def role_on(roles: Sequence[BillingRole], day: date) -> str:
    return next((one.role for one in reversed(roles) if one.first_day <= day), "")


def load_billing_roles() -> dict[int, list[BillingRole]]:
    """By route, for those that have a single bill on some day."""
    methods = [Route.MeetPoint.SINGLE, Route.MeetPoint.SINGLE_TARIFF]
    routes = Route.objects.filter(Q(meet_point__in=methods) | Q(versions__meet_point__in=methods))
    roles = {}
    for route in routes.distinct().prefetch_related("versions"):
        days = [date.min, *route.change_days("meet_point", "billed_by_partner")]
        roles[route.pk] = [BillingRole(day, _role_of(route.on(day))) for day in days]
    return roles


def _role_of(route: Route) -> str:
    if route.meet_point == Route.MeetPoint.MULTIPLE:
        return ""
    return LEAVES_TO_PARTNER if route.billed_by_partner else SENDS
