"""Replays twelve months of real usage on other rates and factors. It reads, and changes no bill."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.bills.inputs import Inputs, day_sums, inputs_for
from billing.periods import Period
from billing.rating.groups import DaySum, group_usage
from billing.rating.pricing import price_usage
from billing.rating.stretches import cut, usage_stretches
from billing.rating.terms import Tariffs
from billing.rating.transport import MissingSetup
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
        return (
            1 - self.steps[max(begun)] / 100
            if begun and self.stepped_direction in ("", direction)
            else Decimal(1)
        )


@dataclass
class Revenue:
    """Cents of usage charges, summed three ways."""

    by_month: Counter[date] = field(default_factory=Counter)
    by_carrier: Counter[str] = field(default_factory=Counter)
    by_element: Counter[str] = field(default_factory=Counter)


@dataclass
class Forecast:
    months: list[date]
    # The real month whose calls stand for each of `months`.
    sources: dict[date, date]
    as_filed: Revenue = field(default_factory=Revenue)
    tried: Revenue = field(default_factory=Revenue)
    gaps: dict[str, None] = field(default_factory=dict)


def forecast_revenue(
    accounts: Iterable[Account], scenario: Scenario, *, first_month: date, today: date
) -> Forecast:
    """Each of the twelve months from `first_month` takes the calls of the latest whole month of the same name."""
    this_month = today.replace(day=1)
    real = {month.month: month for month in (add_months(this_month, -back) for back in range(1, MONTHS + 1))}
    months = [add_months(first_month, ahead) for ahead in range(MONTHS)]
    outlook = Forecast(months, {month: real[month.month] for month in months})
    for account in accounts:
        usage: dict[int, list[DaySum]] = defaultdict(list)
        days = (min(real.values()), this_month - ONE_DAY)
        for row in day_sums(DailyUsage.objects.accepted().filter(account=account, day__range=days)):
            usage[row.day.month].append(row)
        inputs = inputs_for(account)
        for month in (month for month in months if month.month in usage):
            years = month.year - real[month.month].year
            moved = [row._replace(day=add_months(row.day, 12 * years)) for row in usage[month.month]]
            try:
                both = [list(_charges(inputs, trial, month, moved)) for trial in (Scenario(), scenario)]
            except MissingSetup as gap:
                outlook.gaps[
                    f"{account} is left out where it cannot be priced. {gap.causes[0].partition(', in force')[0]}"
                ] = None
                continue
            for revenue, charges in zip((outlook.as_filed, outlook.tried), both, strict=True):
                for element, cents in charges:
                    revenue.by_month[month] += cents
                    revenue.by_carrier[account.carrier_name] += cents
                    revenue.by_element[ELEMENT_NAMES[element]] += cents
    return outlook


def _charges(
    inputs: Inputs, scenario: Scenario, month: date, usage: list[DaySum]
) -> Iterator[tuple[str, int]]:
    period, tariffs = (
        Period(month, add_months(month, 1) - ONE_DAY),
        scenario.tariffs.get(inputs.account.company_id, inputs.tariffs),
    )
    history = _overruled(inputs, scenario, month)
    changes = {
        stretch.first_day for stretch in usage_stretches(period, tariffs, history)
    } | scenario.steps.keys()
    groups = group_usage(
        usage, cut(period.first_day, period.bill_date, changes), inputs.usage_terms(period), history
    )
    for line in price_usage(groups, tariffs, inputs.network, inputs.routes):
        left = scenario.share_left(line.group.direction, line.group.stretch.first_day)
        yield line.element, to_cents(line.quantity, line.multiplier, line.rate.rate, left)


def _overruled(inputs: Inputs, scenario: Scenario, month: date) -> FactorHistory:
    """A tried factor is the latest ruling, so it beats every report and every real ruling."""
    history = inputs.history
    if not scenario.percents:
        return history
    latest = max((ruling.id for ruling in history.rulings), default=0)
    tried = [
        RulingFacts(latest + number, factor, direction, percent, month, add_months(month, 1))
        for number, ((factor, direction), percent) in enumerate(scenario.percents.items(), start=1)
    ]
    return history.adding(rulings=tried)
