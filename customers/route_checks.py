"""The checks on a route's meet-point method, alternate routing and capacity."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db.models import Q

from common.clock import today
from common.dates import ONE_DAY, format_date
from common.row_cache import row_with
from customers.models import Account, Route, RouteVersion
from customers.trunk_groups import trunk_key

# Each needs the other.
PAIRED_COLUMNS = (("alternate_trunk_group", "alternate_percent"), ("capacity_office", "capacity"))
# A page shows each group of fields once some route matches its condition.
_USES = {
    ("meet_point", "billed_by_partner"): ~Q(meet_point__in=["", Route.MeetPoint.MULTIPLE]),
    ("wats_office",): Q(wats_office__isnull=False),
    ("alternate_trunk_group", "alternate_percent"): Q(alternate_percent__isnull=False),
    ("capacity_office", "capacity"): Q(capacity__isnull=False),
}
SELDOM_USED = tuple(name for names in _USES for name in names)


def route_faults(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each with its field."""
    if row["billed_by_partner"] and row["meet_point"] == Route.MeetPoint.MULTIPLE:
        yield (
            "billed_by_partner",
            "With multiple bills, each company sends its own. Choose a single bill too.",
        )
    for pair in PAIRED_COLUMNS:
        empty = [name for name in pair if row[name] in (None, "")]
        if len(empty) == 1:
            yield empty[0], f"Give both {pair[0]} and {pair[1]}, or neither."
    alternate = row["alternate_trunk_group"]
    if alternate and trunk_key(alternate) == trunk_key(row["trunk_group"]):
        yield "alternate_trunk_group", "A trunk group cannot be its own alternate."


def alternate_fault(route: Route) -> str:
    for day in (date.min, *route.change_days("alternate_trunk_group")):
        alternate = route.on(day).alternate_trunk_group
        if alternate and not row_with(Route, account=route.account, key=trunk_key(alternate)):
            return f"{route.account} has no route on the alternate trunk group {alternate}. Add one."
    return ""


def unused_fields() -> list[str]:
    unused: list[str] = []
    for names, in_use in _USES.items():
        if not (Route.objects.filter(in_use).exists() or RouteVersion.objects.filter(in_use).exists()):
            unused += names
    return unused


def billing_method_facts(account: Account, trunk_group: str, day: date) -> list[tuple[str, str]]:
    """For the answer to an order, if another company provides part of its route."""
    route = row_with(Route, account=account, key=trunk_key(trunk_group))
    if route is None or not route.on(day).has_another_company:
        return []
    return [("Meet-point billing", route.on(day).billing_method)]


def last_day_for_notice(route: Route, effective: date) -> date | None:
    """For a change of meet-point method from that day. None if the tariff asks for no notice."""
    days = route.account.company.on(effective).rules.meet_point_notice_days
    if not days or (effective - date.min).days < days:
        return None
    return effective - timedelta(days=days)


def late_notice(changed: Route, effective: date | None) -> list[str]:
    """`changed` is the route as it will stand from that day."""
    stored = row_with(Route, pk=changed.pk) if effective and changed.pk else None
    if stored is None or effective is None:
        return []
    if changed.billing_method in (stored.on(day).billing_method for day in (effective - ONE_DAY, effective)):
        return []
    last_day = last_day_for_notice(stored, effective)
    now = today(stored.account.company.time_zone)
    if last_day is None or now <= last_day:
        return []
    return [
        f"{stored}: a change of meet-point method from {format_date(effective)} needed notice to the carrier "
        f"by {format_date(last_day)}. Notice given today allows it from {format_date(now + (effective - last_day))}."
    ]
