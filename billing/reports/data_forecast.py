"""The forecast's data usage: a real month's calls, on the plans and rates of the month that they stand for."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from billing.bills.data_circuits import as_they_bear_on
from billing.bills.inputs import Inputs
from billing.periods import Period
from billing.rating.data_calls import DataCircuit, DataWorkings, count_data_calls
from billing.rating.data_pricing import price_data_calls
from billing.rating.terms import Tariffs
from common.dates import ONE_DAY, add_months
from usage.data_sums import DataSum, data_sums
from usage.models import DailyUsage


def data_sums_by_month(inputs: Inputs, days: tuple[date, date]) -> dict[date, list[DataSum]]:
    by_month = defaultdict(list)
    if inputs.data_circuits:
        usage = DailyUsage.objects.accepted_of_any_kind().of_data_calls()
        for calls in data_sums(usage.filter(account=inputs.account, day__range=days)):
            by_month[calls.day.replace(day=1)].append(calls)
    return by_month


def data_cents_by_element(
    inputs: Inputs, tariffs: Tariffs, month: date, sums: Sequence[DataSum]
) -> Counter[str]:
    """Raises MissingSetup."""
    cents: Counter[str] = Counter()
    if not sums:
        return cents
    real_month = sums[0].day.replace(day=1)
    months_ahead = 12 * (month.year - real_month.year)
    period = _whole_month(month)
    circuits = as_they_bear_on(inputs.data_circuits, period, period.bill_date)
    # The calls are counted on their own days, since a year later a weekday's calls might fall on a weekend.
    workings = DataWorkings([_moved(circuit, -months_ahead) for circuit in circuits], by_calendar_month=True)
    counted = [
        one._replace(calls=one.calls._replace(day=add_months(one.calls.day, months_ahead)))
        for one in count_data_calls(sums, workings, _whole_month(real_month))
    ]
    for line in price_data_calls(counted, tariffs):
        cents[line.element] += line.amount_cents
    return cents


def _whole_month(month: date) -> Period:
    return Period(month, add_months(month, 1) - ONE_DAY)


def _moved(circuit: DataCircuit, months: int) -> DataCircuit:
    """With its changes of plan moved. It keeps its days in service, which are those that had the calls."""
    changes = [replace(plan, first_day=add_months(plan.first_day, months)) for plan in circuit.plans[1:]]
    return replace(circuit, plans=(*circuit.plans[:1], *changes))
