"""Reads from the database everything that rating one account needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

from django.db.models import Sum

from billing.flat_rates.inventory import Inventory, spans_to_bill
from billing.flat_rates.pricing import Pricer
from billing.periods import Period
from billing.rating.basis import Files, FileTotals, TrunkPath
from billing.rating.groups import DaySum
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network, OfficeLocation, RouteFacts, TransportPath
from customers.billing_settings import BillingSettings
from customers.models import Account, Route
from factors.history import FactorHistory
from factors.lookups import history_of
from tariffs.models import BillingPercentage, Company, Office, Rate
from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet


@dataclass(frozen=True)
class Inputs:
    """`dataclasses.replace` one of these to ask what a period would come to on other rates or factors."""

    account: Account
    tariffs: Tariffs
    network: Network
    routes: dict[str, RouteFacts]
    history: FactorHistory
    inventory: Inventory

    def pricer(self, terms: Terms) -> Pricer:
        return Pricer(self.tariffs, self.network, self.history, terms, self.inventory.circuits)

    def path(self, way: TrunkPath) -> TransportPath | None:
        """None if its setup is incomplete, which matters only once it has minutes to price."""
        try:
            return self.network.path(self.routes[way.trunk_group], way.end_office, way.direction)
        except (MissingSetup, KeyError):
            return None

    def terms_for(self, period: Period) -> Terms:
        return replace(self.usage_terms(period), service_spans=spans_to_bill(self.account, period))

    def usage_terms(self, period: Period) -> Terms:
        undated = BillingSettings.undated(self.account)
        terms = Terms(
            reports=self.history.reported_by(period.bill_date),
            default_piu=undated.default_piu,
            pvu_method=undated.pvu_method,
            voip_directions=(),
            minute_rounding=undated.minute_rounding,
            undated=undated,
        )
        return terms.with_settings(undated.with_dated_values(self.account, period.bill_date))


def inputs_for(account: Account) -> Inputs:
    return Inputs(
        account=account,
        tariffs=tariffs_of(account.company),
        network=network_of(account.company),
        routes=_routes_of(account),
        history=history_of(account),
        inventory=Inventory.of(account),
    )


def _routes_of(account: Account) -> dict[str, RouteFacts]:
    routes = {}
    for route in account.routes.select_related("serving_wire_center", "first_switch").prefetch_related(
        "versions"
    ):
        changes = tuple((day, _route_facts(route.on(day))) for day in route.change_days())
        routes[route.trunk_group] = replace(_route_facts(route), changes=changes)
    return routes


def _route_facts(route: Route) -> RouteFacts:
    return RouteFacts(
        trunk_group=route.trunk_group,
        transport=route.transport,
        serving_wire_center=_clli_of(route.serving_wire_center),
        first_switch=_clli_of(route.first_switch),
        no_originating_common_line=route.no_originating_common_line,
        id=route.pk,
    )


def _clli_of(office: Office | None) -> str | None:
    return office.clli if office else None


def tariffs_of(company: Company) -> Tariffs:
    book = cache(Rate.book)

    def tariffs_on(day: date) -> Tariffs:
        version = company.on(day)
        return Tariffs(book(version.intrastate_tariff), book(version.interstate_tariff))

    days = company.change_days("intrastate_tariff", "interstate_tariff")
    return replace(tariffs_on(date.min), changes=tuple((day, tariffs_on(day)) for day in days))


def network_of(company: Company) -> Network:
    offices = list(Office.objects.prefetch_related("versions"))
    percentages = list(company.billing_percentages.prefetch_related("versions"))
    cllis = {office.pk: office.clli for office in offices}

    def network_on(day: date) -> Network:
        return Network(
            ocn=company.ocn,
            offices={office.clli: _location(office.on(day), cllis) for office in offices},
            percentages={_ends(row, cllis): row.on(day).percent for row in percentages},
        )

    days = set()
    for row in (*offices, *percentages):
        days.update(row.change_days())
    return replace(network_on(date.min), changes=tuple((day, network_on(day)) for day in sorted(days)))


def _location(office: Office, cllis: dict[int, str]) -> OfficeLocation:
    host = cllis[office.host_id] if office.host_id else None
    return OfficeLocation(
        clli=office.clli, name=office.name, ocn=office.ocn, v=office.v, h=office.h, host=host
    )


def _ends(percentage: BillingPercentage, cllis: dict[int, str]) -> frozenset[str]:
    return frozenset((cllis[percentage.from_office_id], cllis[percentage.to_office_id]))


def files_by_period(account: Account, periods: Sequence[Period]) -> dict[Period, Files]:
    """Which files give each period its calls. One query, so that an import cannot land between two periods."""
    files: dict[Period, Files] = {period: {} for period in periods}
    if not periods:
        return files
    usage = DailyUsage.objects.accepted().filter(
        account=account, day__range=(periods[0].first_day, periods[-1].bill_date)
    )
    days = usage.values_list("day", "tally__latest_of", "tally").annotate(Sum("calls"), Sum("tenths"))
    for day, import_id, tally, calls, tenths in days:
        period = next(period for period in periods if day <= period.bill_date)
        earlier = files[period].get(str(import_id), FileTotals(tally, calls=0, tenths=0))
        files[period][str(import_id)] = FileTotals(
            tally, calls=earlier.calls + int(calls), tenths=earlier.tenths + int(tenths)
        )
    return files


def usage_in(account: Account, period: Period, files: Files) -> list[DaySum]:
    """The sums of exactly these files' tallies, which never change, whatever has been imported since."""
    rows = DailyUsage.objects.filter(
        account=account,
        hold="",
        day__range=(period.first_day, period.bill_date),
        tally__in=[tally for tally, _, _ in files.values()],
    )
    return day_sums(rows)


def day_sums(rows: DailyUsageQuerySet) -> list[DaySum]:
    columns = ["day", "end_office", "direction", "toll_free", "jurisdiction", "ip", "calls", "tenths"]
    sums = []
    for row in rows.values(*columns, "route__trunk_group"):
        # A route has one spelling of its trunk group, where the calls may have several.
        trunk_group = row.pop("route__trunk_group")
        sums.append(DaySum(trunk_group=trunk_group, **row))
    return sums
