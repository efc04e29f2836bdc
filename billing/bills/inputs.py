"""Reads from the database everything that rating one account needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import TypeVar

from django.db.models import Max, Sum

from billing.bills.assumed_inputs import AssumedInputs
from billing.bills.data_circuits import data_circuits_of
from billing.flat_rates.inventory import Inventory, spans_to_bill
from billing.flat_rates.pricing import Pricer
from billing.periods import Period
from billing.rating.assumed import AssumedPeriod, assumed_sums, unmeasured
from billing.rating.basis import Files, FileTotals, TrunkPath
from billing.rating.data_calls import DataCircuit
from billing.rating.groups import DaySum
from billing.rating.shares import Sharing, related_trunk_groups, sharing_of
from billing.rating.stretches import Stretch, usage_stretches
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network, OfficeLocation, Partner, RouteFacts, TransportPath
from billing.schedule import is_by_calendar_month
from common.dates import ONE_DAY
from common.versions import with_versions
from customers.billing_settings import BillingSettings
from customers.models import Account, Route
from factors.history import FactorHistory
from factors.lookups import history_of
from tariffs.models import BillingPercentage, Company, FormerClli, Office, Rate
from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet

Clli = TypeVar("Clli", str, str | None)


@dataclass(frozen=True)
class Inputs:
    """`dataclasses.replace` one of these to ask what a period would come to on other rates or factors."""

    account: Account
    tariffs: Tariffs
    network: Network
    routes: dict[str, RouteFacts]
    history: FactorHistory
    inventory: Inventory
    # Each corrected office code and what it is today, oldest first.
    former_cllis: dict[str, str] = field(default_factory=dict)
    # Stands in for the files' calls, while a correction is split by cause.
    given_usage: list[DaySum] | None = None
    data_circuits: Sequence[DataCircuit] = ()
    assumed: AssumedInputs = field(default_factory=AssumedInputs)
    # Stands in for `assumed` in the same way.
    given_assumed: AssumedPeriod | None = None

    def pricer(self, terms: Terms) -> Pricer:
        return Pricer(
            self.tariffs,
            self.network,
            self.history,
            terms,
            self.inventory.circuits,
            self.inventory.lines_elsewhere,
        )

    def clli_today(self, clli: Clli) -> Clli:
        if clli is None:
            return clli
        return self.former_cllis.get(clli, clli)

    def first_clli(self, clli: str) -> str:
        """The code that an office had first. It names the office's charges, whatever it is corrected to."""
        for former, today in self.former_cllis.items():
            if today == clli:
                return former
        return clli

    def with_cllis_today(self, usage: list[DaySum]) -> list[DaySum]:
        if not self.former_cllis:
            return usage
        return [row._replace(end_office=self.clli_today(row.end_office)) for row in usage]

    def usage(self, period: Period, files: Files) -> list[DaySum]:
        if self.given_usage is not None:
            return self.given_usage
        return self.with_cllis_today(usage_in(self.account, period, files))

    def path(self, way: TrunkPath, day: date) -> TransportPath | None:
        sharing = self.sharing(way, day)
        return sharing.path if sharing else None

    def sharing(self, way: TrunkPath, day: date) -> Sharing | None:
        """None if its setup is incomplete, which matters only once it has minutes to price."""
        try:
            way = way._replace(end_office=self.clli_today(way.end_office))
            return sharing_of(self.network, self.routes, way, day)
        except (MissingSetup, KeyError):
            return None

    def charged_path(self, way: TrunkPath, day: date) -> object:
        """With its partners' rates, so that a new one starts a stretch only where it is charged."""
        sharing = self.sharing(way, day)
        if sharing is None:
            return None
        rates = [self.tariffs.partners[pk].on(day).usage_rate_values(day) for pk in sharing.partner_ids]
        return (*sharing.charged_values, *rates)

    def transport_changes(self, way: TrunkPath, first_day: date, last_day: date) -> list[date]:
        """The days after the first on which calls that go this way start to bear other charges."""
        days = self.network.change_days()
        for trunk_group in related_trunk_groups(self.routes, {way.trunk_group}) & self.routes.keys():
            days |= self.routes[trunk_group].change_days()
        for tariffs in self.tariffs.partners.values():
            days |= tariffs.rate_change_days(usage_only=True)
        during = sorted(day for day in days if first_day < day <= last_day)
        return [day for day in during if self.charged_path(way, day) != self.charged_path(way, day - ONE_DAY)]

    def stretches(self, period: Period, usage: list[DaySum]) -> list[Stretch]:
        """Each stretch's seconds are rounded apart, so a version that prices none of these calls cuts nothing."""
        last_days: dict[TrunkPath, date] = {}
        for row in usage:
            way = TrunkPath(row.trunk_group, row.end_office, row.direction)
            last_days[way] = max(row.day, last_days.get(way, row.day))
        changes = []
        for way, last_day in last_days.items():
            changes += self.transport_changes(way, period.first_day, last_day)
        return usage_stretches(period, self.tariffs, self.history, changes)

    def assumed_in(self, period: Period) -> AssumedPeriod:
        return self.given_assumed or self.assumed.during(period)

    def with_assumed(self, period: Period, measured: list[DaySum]) -> tuple[list[Stretch], list[DaySum]]:
        """The period's stretches, and all that is rated in them: its calls, and any assumed minutes."""
        assumptions = unmeasured(self.assumed_in(period).assumptions, measured)
        stretches = self.stretches(period, measured + assumed_sums(assumptions, period))
        if not assumptions:
            return stretches, measured
        starts = [stretch.first_day for stretch in stretches]
        by_month = is_by_calendar_month(self.account, period.first_day, period.bill_date)
        return stretches, measured + assumed_sums(assumptions, period, starts, by_calendar_month=by_month)

    def terms_for(self, period: Period) -> Terms:
        return replace(self.usage_terms(period), service_spans=spans_to_bill(self.account, period))

    def usage_terms(self, period: Period) -> Terms:
        undated = BillingSettings.undated_for(self.account, period.bill_date)
        terms = Terms(
            reports=self.history.reported_by(period.bill_date),
            default_piu=undated.default_piu,
            pvu_method=undated.pvu_method,
            voip_directions=(),
            minute_rounding=undated.minute_rounding,
            undated=undated,
            has_full_catalog=True,
            billed_without_miles_through=self._billed_without_miles_through(),
        )
        return terms.with_settings(undated.with_dated_values(self.account, period.bill_date))

    def _billed_without_miles_through(self) -> date | None:
        if not any(circuit.kind.miles_are_optional for circuit in self.inventory.circuits):
            return None
        bills = self.account.bills.exclude(pk__in=self.account.bills.filter(terms__has_full_catalog=True))
        last: date | None = bills.aggregate(last=Max("service_through"))["last"]
        return last


def inputs_for(account: Account) -> Inputs:
    inventory = Inventory.of(account)
    routes = _routes_of(account)
    partners = _partners_of(account, routes)
    return Inputs(
        account=account,
        tariffs=replace(
            tariffs_of(account.company), partners={partner.pk: tariffs_of(partner) for partner in partners}
        ),
        network=network_of(account.company, partners),
        routes=routes,
        history=history_of(account),
        inventory=inventory,
        data_circuits=data_circuits_of(inventory.circuits),
        assumed=AssumedInputs.of(account),
        former_cllis=dict(FormerClli.objects.values_list("clli", "office__clli")),
    )


def _partners_of(account: Account, routes: dict[str, RouteFacts]) -> list[Company]:
    """Every other company, if the account ever has a single bill. Each route's offices say which take part."""
    methods = {version.meet_point for route in routes.values() for _, version in route.versions_through()}
    if Route.MeetPoint.SINGLE not in methods:
        return []
    others = Company.objects.exclude(pk=account.company_id).order_by("pk")
    return list(others.prefetch_related("versions", "billing_percentages__versions"))


def _routes_of(account: Account) -> dict[str, RouteFacts]:
    routes = {}
    for route in account.routes.select_related(*Route.office_fields).prefetch_related("versions"):
        days = set(route.change_days())
        if any(route.on(day).capacity for day in (date.min, *days)):
            days.update(filter(None, (route.taken_over, route.assigned_away)))
        changes = tuple((day, _route_facts(route.on(day), day)) for day in sorted(days))
        routes[route.trunk_group] = replace(_route_facts(route, date.min), changes=changes)
    return routes


def _route_facts(route: Route, day: date) -> RouteFacts:
    # An assigned trunk group takes a share of an account's minutes only while it is on that account.
    is_on_account = (route.taken_over or date.min) <= day < (route.assigned_away or date.max)
    return RouteFacts(
        trunk_group=route.trunk_group,
        transport=route.transport,
        serving_wire_center=_clli_of(route.serving_wire_center),
        first_switch=_clli_of(route.first_switch),
        no_originating_common_line=route.no_originating_common_line,
        id=route.pk,
        meet_point=route.meet_point,
        billed_by_partner=route.billed_by_partner,
        wats_office=_clli_of(route.wats_office),
        alternate_trunk_group=route.alternate_trunk_group,
        alternate_percent=route.alternate_percent,
        capacity_office=_clli_of(route.capacity_office),
        capacity=route.capacity if route.capacity and is_on_account else 0,
    )


def _clli_of(office: Office | None) -> str | None:
    return office.clli if office else None


def tariffs_of(company: Company) -> Tariffs:
    book = cache(Rate.book)

    def names_on(day: date) -> tuple[str, str]:
        version = company.on(day)
        return version.intrastate_tariff, version.interstate_tariff

    def tariffs_on(day: date) -> Tariffs:
        intrastate, interstate = names_on(day)
        return Tariffs(book(intrastate), book(interstate))

    # A dated row often repeats the tariffs beside what it changes. A cut there could move a minute by rounding.
    days = company.change_days("intrastate_tariff", "interstate_tariff")
    days = [day for day in days if names_on(day) != names_on(day - ONE_DAY)]
    return replace(tariffs_on(date.min), changes=tuple((day, tariffs_on(day)) for day in days))


def network_of(company: Company, partners: Sequence[Company] = ()) -> Network:
    offices = with_versions(Office.objects.all(), "versions__host")
    percentages = with_versions(company.billing_percentages.all())
    cllis = {office.pk: office.clli for office in offices}

    def partners_on(day: date) -> tuple[Partner, ...]:
        found = []
        for partner in partners:
            shares = {_ends(row, cllis): row.on(day).percent for row in partner.billing_percentages.all()}
            found.append(Partner(partner.pk, partner.ocn, partner.name, shares))
        return tuple(found)

    first = Network(
        ocn=company.ocn,
        offices={office.clli: _location(office, cllis) for office in offices},
        percentages={_ends(row, cllis): row.percent for row in percentages},
        partners=partners_on(date.min),
    )
    dated_offices = [office for office in offices if office.later_versions]
    dated_percentages = [row for row in percentages if row.later_versions]

    def network_on(day: date) -> Network:
        offices_then = {office.clli: _location(office.on(day), cllis) for office in dated_offices}
        percentages_then = {_ends(row, cllis): row.on(day).percent for row in dated_percentages}
        return Network(
            company.ocn,
            {**first.offices, **offices_then},
            {**first.percentages, **percentages_then},
            partners_on(day),
        )

    days = set()
    for row in (*dated_offices, *dated_percentages):
        days.update(row.change_days())
    for partner in partners:
        for row in partner.billing_percentages.all():
            days.update(row.change_days())
    return replace(first, changes=tuple((day, network_on(day)) for day in sorted(days)))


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
    usage = DailyUsage.objects.accepted_of_any_kind().filter(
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
    rows = DailyUsage.objects.of_access_calls().filter(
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
