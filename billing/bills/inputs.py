"""Reads from the database everything that rating one account needs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.db.models import Sum

from billing.flat_rates.inventory import Inventory, spans_to_bill
from billing.flat_rates.pricing import Pricer
from billing.periods import Period
from billing.rating.groups import DaySum
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import Network, OfficeLocation, RouteFacts
from customers.models import Account
from factors.history import FactorHistory
from factors.lookups import history_of, voip_directions
from tariffs.models import Company, Office, Rate
from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet

# By the import's id: its tally's id, and the calls and tenths of a second that it gives the period.
Files = dict[str, list[int]]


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

    def terms_for(self, period: Period) -> Terms:
        return replace(self.usage_terms(period), service_spans=spans_to_bill(self.account, period))

    def usage_terms(self, period: Period) -> Terms:
        company = self.account.company
        return Terms(
            reports=self.history.reported_by(period.bill_date),
            default_piu=company.default_piu,
            pvu_method=company.pvu_method,
            voip_directions=tuple(voip_directions(self.account)),
            minute_rounding=company.minute_rounding,
        )


def inputs_for(account: Account) -> Inputs:
    company = account.company
    routes = account.routes.values_list(
        "trunk_group",
        "transport",
        "serving_wire_center__clli",
        "first_switch__clli",
        "no_originating_common_line",
        "pk",
    )
    return Inputs(
        account=account,
        tariffs=tariffs_of(company),
        network=network_of(company),
        routes={row[0]: RouteFacts(*row) for row in routes},
        history=history_of(account),
        inventory=Inventory.of(account),
    )


def tariffs_of(company: Company) -> Tariffs:
    return Tariffs(Rate.book(company.intrastate_tariff), Rate.book(company.interstate_tariff))


def network_of(company: Company) -> Network:
    offices = Office.objects.values_list("clli", "name", "ocn", "v", "h", "host__clli")
    percentages = company.billing_percentages.values_list("from_office__clli", "to_office__clli", "percent")
    return Network(
        ocn=company.ocn,
        offices={row[0]: OfficeLocation(*row) for row in offices},
        percentages={frozenset((one, other)): percent for one, other, percent in percentages},
    )


def files_by_period(account: Account, periods: Sequence[Period]) -> dict[Period, Files]:
    """Which files give each period its calls. One query, so that an import cannot land between two periods."""
    files: dict[Period, Files] = {period: defaultdict(lambda: [0, 0, 0]) for period in periods}
    if periods:
        days = (
            DailyUsage.objects.accepted()
            .filter(account=account, day__range=(periods[0].first_day, periods[-1].bill_date))
            .values_list("day", "tally__latest_of", "tally")
            .annotate(Sum("calls"), Sum("tenths"))
        )
        for day, source, tally, calls, tenths in days:
            total = files[next(period for period in periods if day <= period.bill_date)][str(source)]
            total[:] = tally, total[1] + int(calls), total[2] + int(tenths)
    return {period: dict(sorted(found.items())) for period, found in files.items()}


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
    columns = ["route__trunk_group" if name == "trunk_group" else name for name in DaySum._fields]
    return [DaySum(*row) for row in rows.values_list(*columns)]
