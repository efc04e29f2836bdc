"""Telling a carrier a route's meet-point method, and the notice that a change of method needs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.db import transaction

from common.dates import ONE_DAY, format_date
from common.digests import digest_of_values
from common.locks import lock_row
from correspondence.letters import Letter
from correspondence.models import Notice
from correspondence.notices import issue_notice
from customers.models import Route
from customers.route_checks import last_day_for_notice

_MEANINGS: dict[str, str] = {
    Route.MeetPoint.MULTIPLE: "each company that provides the service bills you for its own part, under its own tariff",
    Route.MeetPoint.SINGLE_TARIFF: "{sender} you one bill for the whole service, at the rates of {whose} own tariff",
    Route.MeetPoint.SINGLE: "{sender} you one bill, on which each company's part is priced from its own tariff",
}


@dataclass(frozen=True)
class MethodChange:
    route: Route
    effective: date

    @property
    def method(self) -> str:
        return self.route.on(self.effective).billing_method

    @property
    def fact(self) -> tuple[str, str]:
        """As a letter states it, which is also how a letter that gave notice of it is found."""
        return f"Method from {format_date(self.effective)}", self.method

    @property
    def last_day_for_notice(self) -> date | None:
        return last_day_for_notice(self.route, self.effective)

    def first_told(self) -> date | None:
        letters = Notice.objects.filter(account=self.route.account_id, key__startswith=_key_start(self.route))
        for letter in letters.order_by("day"):
            if list(self.fact) in letter.content["facts"]:
                return letter.day
        return None


def method_changes(route: Route) -> list[MethodChange]:
    """Those on the days that the route is on its account."""
    first_day = route.taken_over or date.min
    changes = []
    for day in route.change_days("meet_point", "billed_by_partner"):
        is_on_account = first_day < day < (route.assigned_away or date.max)
        if is_on_account and route.on(day).billing_method != route.on(day - ONE_DAY).billing_method:
            changes.append(MethodChange(route, day))
    return changes


def awaiting_notice(routes: Iterable[Route], today: date) -> Iterator[MethodChange]:
    for route in routes:
        for change in method_changes(route):
            if change.effective > today and change.last_day_for_notice and not change.first_told():
                yield change


@transaction.atomic
def tell_method(route: Route, *, today: date) -> Notice:
    account = route.account
    lock_row(account)
    route = Route.objects.get(pk=route.pk)
    rules = account.company.on(today).rules
    changes = [change for change in method_changes(route) if change.effective > today]
    paragraphs = [
        f"This letter says how you are billed for service on trunk group {route.trunk_group} where more than one "
        f"telephone company provides it. At present, {_meaning(route.on(today))}."
    ]
    for change in changes:
        paragraphs.append(
            f"This is notice that the method changes on {format_date(change.effective)}. For calls from that "
            f"day, {_meaning(route.on(change.effective))}."
        )
    facts = [("Trunk group", route.trunk_group), ("Method now", route.on(today).billing_method)]
    facts += [change.fact for change in changes]
    letter = Letter(
        title="Notice of a change of meet-point billing" if changes else "Meet-point billing method",
        paragraphs=paragraphs,
        section=rules.meet_point_section,
        facts=facts,
        if_silent="You need not answer. This letter replaces any earlier one about this trunk group's method.",
    )
    return issue_notice(
        account, letter, key=f"{_key_start(route)}{today}:{digest_of_values(facts)}", day=today
    )


def _key_start(route: Route) -> str:
    return f"meet-point:{route.pk}:"


def _meaning(route: Route) -> str:
    if route.billed_by_partner:
        meaning = _MEANINGS[route.meet_point].format(sender="another company sends", whose="its")
        return f"{meaning}, and we charge you nothing for the usage"
    return _MEANINGS[route.meet_point].format(sender="we send", whose="our")
