"""Replays twelve months of real usage on other rates and factors. It reads, and changes no bill."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from billing.bills.inputs import Inputs, day_sums, inputs_for
from billing.periods import Period
from billing.rating.assumed import assumed_sums, unmeasured
from billing.rating.groups import DaySum, group_usage
from billing.rating.pricing import price_usage
from billing.rating.stretches import cut
from billing.rating.terms import Tariffs
from billing.rating.transport import MissingSetup
from billing.reports.data_forecast import data_cents_by_element, data_sums_by_month
from common.dates import ONE_DAY, add_months
from common.money import to_cents
from customers.models import Account
from factors.history import FactorHistory, RulingFacts
from tariffs.elements import ELEMENT_NAMES
from usage.models import DailyUsage

MONTHS = 12


@dataclass(frozen=True)
class Scenario:
    # By company.
    tariffs: Mapping[int, Tariffs] = field(default_factory=dict)
    # By factor and direction.
    percents: Mapping[tuple[str, str], int] = field(default_factory=dict)
    # From each date, the percent taken off the rates. Each replaces the one before.
    steps: Mapping[date, Decimal] = field(default_factory=dict)
    # Empty steps both directions down.
    stepped_direction: str = ""

    def share_left(self, direction: str, day: date) -> Decimal:
        begun = [step for step in self.steps if step <= day]
        if not begun or self.stepped_direction not in ("", direction):
            return Decimal(1)
        percent_off = self.steps[max(begun)]
        return 1 - percent_off / 100


@dataclass
class Revenue:
    """Cents of usage charges, summed three ways."""

    by_month: Counter[date] = field(default_factory=Counter)
    by_carrier: Counter[str] = field(default_factory=Counter)
    by_element: Counter[str] = field(default_factory=Counter)

    def add(self, cents_by_element: Mapping[str, int], *, month: date, carrier: str) -> None:
        for element, cents in cents_by_element.items():
            self.by_month[month] += cents
            self.by_carrier[carrier] += cents
            self.by_element[ELEMENT_NAMES[element]] += cents


@dataclass
class Forecast:
    months: list[date]
    # The real month whose calls stand for each of `months`.
    sources: dict[date, date]
    as_filed: Revenue = field(default_factory=Revenue)
    tried: Revenue = field(default_factory=Revenue)
    # Messages about missing setup. The keys are a set that keeps its order.
    gaps: dict[str, None] = field(default_factory=dict)


def forecast_revenue(
    accounts: Iterable[Account], scenario: Scenario, *, first_month: date, today: date
) -> Forecast:
    """Each of the twelve months from `first_month` takes the calls of the latest whole month of the same name."""
    this_month = today.replace(day=1)
    # By the month's number, from 1 to 12.
    real_months = {}
    for months_back in range(1, MONTHS + 1):
        real_month = add_months(this_month, -months_back)
        real_months[real_month.month] = real_month
    real_days = (add_months(this_month, -MONTHS), this_month - ONE_DAY)

    months = [add_months(first_month, ahead) for ahead in range(MONTHS)]
    sources = {month: real_months[month.month] for month in months}
    forecast = Forecast(months, sources)
    for account in accounts:
        usage: dict[int, list[DaySum]] = defaultdict(list)
        for row in day_sums(DailyUsage.objects.accepted().filter(account=account, day__range=real_days)):
            usage[row.day.month].append(row)
        inputs = inputs_for(account)
        data_sums = data_sums_by_month(inputs, real_days)
        for month in months:
            data = data_sums.get(sources[month], [])
            if month.month not in usage and not inputs.assumed.assumptions and not data:
                continue
            years = month.year - sources[month].year
            moved = [row._replace(day=add_months(row.day, 12 * years)) for row in usage[month.month]]
            try:
                as_filed = _cents_by_element(inputs, Scenario(), month, moved)
                tried = _cents_by_element(inputs, scenario, month, moved)
                as_filed.update(data_cents_by_element(inputs, inputs.tariffs, month, data))
                tariffs = scenario.tariffs.get(account.company_id, inputs.tariffs)
                tried.update(data_cents_by_element(inputs, tariffs, month, data))
            except MissingSetup as missing:
                # Without its date, a missing rate is named once and not for every month.
                cause, _, _ = missing.causes[0].partition(", in force")
                forecast.gaps[f"{account} is left out where it cannot be priced. {cause}"] = None
                continue
            forecast.as_filed.add(as_filed, month=month, carrier=account.carrier_name)
            forecast.tried.add(tried, month=month, carrier=account.carrier_name)
    return forecast


def _cents_by_element(inputs: Inputs, scenario: Scenario, month: date, usage: list[DaySum]) -> Counter[str]:
    period = Period(month, add_months(month, 1) - ONE_DAY)
    tariffs = scenario.tariffs.get(inputs.account.company_id, inputs.tariffs)
    tariffs = replace(tariffs, partners=inputs.tariffs.partners)
    history = _history_with_scenario(inputs.history, scenario, month)
    usage = inputs.with_cllis_today(usage)
    tried = replace(inputs, tariffs=tariffs, history=history)
    changes = {stretch.first_day for stretch in tried.with_assumed(period, usage)[0]}
    changes.update(scenario.steps)
    stretches = cut(period.first_day, period.bill_date, changes)
    assumptions = unmeasured(inputs.assumed_in(period).assumptions, usage)
    usage = usage + assumed_sums(assumptions, period, changes, by_calendar_month=True)
    groups = group_usage(usage, stretches, inputs.usage_terms(period), history)
    cents: Counter[str] = Counter()
    for line in price_usage(groups, tariffs, inputs.network, inputs.routes, own_only=True):
        share = scenario.share_left(line.group.direction, line.group.stretch.first_day)
        cents[line.element] += to_cents(
            line.quantity, line.portion.fraction, line.multiplier, line.rate.rate, share
        )
    return cents


def _history_with_scenario(history: FactorHistory, scenario: Scenario, month: date) -> FactorHistory:
    """Each of the scenario's factors is added as the latest override, so it beats every filing and real override."""
    if not scenario.percents:
        return history
    last_id = max((ruling.id for ruling in history.rulings), default=0)
    overrides = []
    for (factor, direction), percent in scenario.percents.items():
        last_id += 1
        override = RulingFacts(
            id=last_id,
            factor=factor,
            direction=direction,
            percent=percent,
            first_day=month,
            last_day=add_months(month, 1),
        )
        overrides.append(override)
    return history.adding(rulings=overrides)
