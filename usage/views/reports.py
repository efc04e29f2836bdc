"""What a clerk needs to check: held calls, missing days, and calls with no calling number."""

from calendar import SUNDAY, Calendar
from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import django_tables2 as tables
from django.db.models import F, Min, Sum
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render

from common.clock import today
from common.dates import ONE_DAY, add_months
from common.pages import columns
from common.pages.lists import list_page
from common.pages.months import MonthChoice
from customers.access import Request, accounts_for, holds_anywhere, staff_only
from customers.models import Role
from tariffs.terms import Direction
from usage.access import dismissals_for, switches_for, usage_for
from usage.coverage import LOOK_BACK, USUAL, Coverage, judge_days
from usage.dismissal import in_force
from usage.held import held_groups
from usage.models import DailyUsage, Switch

SWITCH = "tally__latest_of__switch"


@staff_only()
def held_page(request: Request) -> HttpResponse:
    page = {
        "groups": held_groups(usage_for(request.user)),
        "dismissals": in_force(dismissals_for(request.user)),
        "may_act": holds_anywhere(request.user, Role.BILLING),
    }
    return render(request, "usage/held.html", page)


@staff_only()
def coverage_page(request: Request) -> HttpResponse:
    yesterday = today() - ONE_DAY
    month = MonthChoice.of(request, default=yesterday)
    usage = usage_for(request.user).of_access_calls()
    # Both are keyed by switch id, which is None for files that came with no switch.
    first_days = dict(usage.values_list(SWITCH).annotate(Min("day")))
    calls: dict[int | None, dict[date, int]] = defaultdict(dict)
    around = usage.filter(day__range=(month.first - LOOK_BACK, add_months(month.last, 1)))
    for switch_id, day, count in around.values_list(SWITCH, "day").annotate(Sum("rows")):
        calls[switch_id][day] = count

    switches: dict[int | None, Switch | None] = {switch.pk: switch for switch in switches_for(request.user)}
    if None in first_days:
        switches[None] = None
    calendars = []
    for switch_id, switch in switches.items():
        first = max(month.first, first_days.get(switch_id, date.max))
        days = judge_days(calls[switch_id], first, min(month.last, yesterday))
        calendars.append(
            {
                "switch": switch,
                "weeks": _calendar_weeks(month, days),
                "days_to_check": len([day for day in days if day.verdict != USUAL]),
                "has_calls": switch_id in first_days,
            }
        )
    page = {"month": month, "calendars": calendars, "may_act": holds_anywhere(request.user, Role.BILLING)}
    return render(request, "usage/coverage.html", page)


class _CalendarCell(NamedTuple):
    # None for a day of another month.
    day: date | None
    # None before the switch's first call, and after yesterday.
    coverage: Coverage | None


def _calendar_weeks(month: MonthChoice, days: list[Coverage]) -> list[list[_CalendarCell]]:
    by_day = {coverage.day: coverage for coverage in days}
    weeks = []
    for week in Calendar(SUNDAY).monthdatescalendar(month.first.year, month.first.month):
        cells = []
        for day in week:
            in_month = day.month == month.first.month
            cells.append(_CalendarCell(day=day if in_month else None, coverage=by_day.get(day)))
        weeks.append(cells)
    return weeks


class UnnumberedTable(tables.Table):
    carrier = tables.Column()
    ban = columns.Code(verbose_name="BAN")
    terminating = columns.Number(verbose_name="Terminating calls")
    without = columns.Number(verbose_name="With no calling number")
    share = columns.Percent()


@staff_only()
def unnumbered_page(request: Request) -> HttpResponseBase:
    month = MonthChoice.of(request, default=today() - ONE_DAY)
    totals = (
        DailyUsage.objects.accepted()
        .filter(
            account__in=accounts_for(request.user),
            direction=Direction.TERMINATING,
            day__range=(month.first, month.last),
        )
        .values(carrier=F("account__carrier_name"), ban=F("account__ban"))
        .annotate(terminating=Sum("rows"), without=Sum("unnumbered"))
    )
    rows: list[dict[str, Any]] = []
    for total in totals:
        share = round(Decimal(100 * total["without"]) / total["terminating"], 1)
        rows.append({**total, "share": share})
    return list_page(
        request,
        title=f"Calls with no calling number, {month}",
        intro="Carriers must pass along the calling number (47 CFR 64.1601). Without one, a call is billed by its "
        "charge number or else by the carrier's own PIU.",
        rows=sorted(rows, key=lambda row: -row["share"]),
        table=UnnumberedTable,
        empty="No terminating calls in this month.",
        actions=month.links,
    )
