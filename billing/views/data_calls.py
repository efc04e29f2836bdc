"""A circuit's usage plan, and the list of each station's calls."""

from datetime import date
from typing import Any

import django_tables2 as tables
from django.db.models import Q
from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from billing.bills.data_circuits import data_circuits_of
from billing.bills.inputs import tariffs_of
from circuits.models import Circuit
from common.clock import today
from common.dates import ONE_DAY, format_date
from common.numbers import format_decimal
from common.pages import columns
from common.pages.lists import Link, list_page
from common.pages.months import MonthChoice
from customers.access import Request, accounts_for
from tariffs.data_usage import CIRCUIT_PLANS, OFFERS, PACKET_PLANS
from usage.call_lists import calls_by_station
from usage.models import DailyUsage


def usage_plan_panel(circuit: Circuit, day: date) -> dict[str, Any] | None:
    """For the circuit's page. None if it bears no data calls."""
    found = data_circuits_of([circuit])
    if not found:
        return None
    facts = []
    if found[0].plans:
        version = found[0].plan_on(day)
        if plan := CIRCUIT_PLANS.get(version.circuit_plan):
            facts.append(("Circuit-switched calls", f"{plan.name} ({plan.source})"))
        if plan and plan.monthly:
            facts.append(("Its price", _monthly_price(circuit, plan.monthly, day)))
        if version.allowance_minutes:
            facts.append(("Allowance", f"{version.allowance_minutes:,} local minutes a month"))
        if version.local_prefixes:
            facts.append(
                ("Local prefixes", ", ".join(f"{one[:3]}-{one[3:]}" for one in version.local_prefixes))
            )
        if packet_plan := PACKET_PLANS.get(version.packet_plan):
            facts.append(("Packet calls", f"{packet_plan.name} ({packet_plan.source})"))
        if later := [version.first_day for version in found[0].plans if version.first_day > day]:
            facts.append(("Changes on", ", ".join(map(format_date, later))))
    return {"facts": facts, "has_plan": bool(found[0].plans), "has_stations": bool(_station_lists(circuit))}


def _monthly_price(circuit: Circuit, element: str, day: date) -> str:
    found = tariffs_of(circuit.account.company).on(day).intrastate.find(element, day)
    if found is None:
        return "No rate has been entered"
    price = format_decimal(found.rate, least_places=2, grouped=True)
    return f"${price} a month, on top of the circuit's monthly charge"


def _station_lists(circuit: Circuit) -> list[Circuit]:
    """The account's purchases of the list, which covers all its circuits."""
    offer = OFFERS.get(circuit.service)
    if offer is None or not offer.station_list:
        return []
    return list(circuit.account.circuits.filter(service=offer.station_list))


class StationCallTable(tables.Table):
    station = columns.Code()
    start = tables.Column()
    called = columns.Code()
    seconds = columns.Number()


def station_calls_page(request: Request, pk: int) -> HttpResponseBase:
    circuit = get_object_or_404(Circuit, account__in=accounts_for(request.user), pk=pk)
    bought = _station_lists(circuit)
    if not bought:
        raise Http404
    month = MonthChoice.of(request, default=today(circuit.account.company.time_zone) - ONE_DAY)
    while_bought = Q(pk__in=[])
    for service in bought:
        while_bought |= Q(day__gte=service.begins, day__lt=service.ends)
    sums = DailyUsage.objects.accepted_of_any_kind().filter(
        while_bought, account=circuit.account, circuit_pk=circuit.pk, day__range=(month.first, month.last)
    )
    rows = calls_by_station(sums)
    for row in rows:
        # Already in the company's time, which a column of moments would shift.
        row["start"] = f"{row['start']:%Y-%m-%d %H:%M:%S}"
    return list_page(
        request,
        title=f"Calls by station, {month}",
        export_name=f"station-calls-{circuit.pk}-{month.first:%Y-%m}",
        intro="This list is for information only. The bill gives what is charged.",
        rows=rows,
        table=StationCallTable,
        empty="No data calls on the days of this month for which the list was bought.",
        actions=month.links,
        context={"parent": Link(str(circuit), circuit.get_absolute_url())},
    )
