"""What a period earns from data calls and their plans."""

from dataclasses import astuple
from datetime import date

from billing.bills.data_circuits import as_they_bear_on
from billing.bills.inputs import Inputs, files_by_period
from billing.models import BillLine
from billing.periods import Period
from billing.rating.basis import Files
from billing.rating.data_calls import DataWorkings, count_data_calls
from billing.rating.data_pricing import monthly_plan_lines, price_data_calls
from billing.rating.terms import Terms
from billing.schedule import is_by_calendar_month, period_containing
from common.dates import ONE_DAY
from common.digests import digest_of_values
from tariffs.data_usage import DATA_ELEMENTS
from usage.data_sums import data_sums, data_usage
from usage.models.sums import DailyUsageQuerySet


def plan_lines(inputs: Inputs, period: Period, terms: Terms) -> list[BillLine]:
    """The monthly prices of packages. Raises MissingSetup."""
    lines = []
    if inputs.data_circuits:
        for span in terms.service_spans:
            by_calendar_month = is_by_calendar_month(inputs.account, *span)
            lines += monthly_plan_lines(
                inputs.data_circuits, inputs.tariffs, span, by_calendar_month=by_calendar_month
            )
    for line in lines:
        line.period = period.bill_date
    return lines


def data_lines(
    inputs: Inputs, period: Period, files: Files, *, through: date = date.max
) -> tuple[list[BillLine], DataWorkings | None]:
    """`through` stops short of the period's end, and leaves its allowances whole. Raises MissingSetup."""
    sums = data_sums(_usage(inputs, period, files).filter(day__lte=through))
    if not sums:
        return [], None
    workings = _workings(inputs, period, {calls.circuit_pk for calls in sums})
    lines = price_data_calls(count_data_calls(sums, workings, period), inputs.tariffs)
    for line in lines:
        line.period = period.bill_date
    return lines, workings


def data_lines_between(inputs: Inputs, first_day: date, last_day: date) -> list[BillLine]:
    """For calls that no bill carries yet. Raises MissingSetup."""
    lines = []
    day = first_day
    while inputs.data_circuits and day <= last_day:
        period = period_containing(inputs.account, day)
        files = files_by_period(inputs.account, [period])[period]
        lines += data_lines(inputs, period, files, through=last_day)[0]
        day = period.bill_date + ONE_DAY
    return lines


def data_digest(inputs: Inputs, period: Period, files: Files) -> str:
    """Covers what prices the period's data calls. Empty if it has none."""
    if not inputs.data_circuits:
        return ""
    used = set(_usage(inputs, period, files).values_list("circuit_pk", flat=True).distinct())
    if not used:
        return ""
    values: list[object] = []
    for circuit in sorted(_workings(inputs, period, used).circuits, key=lambda circuit: circuit.id):
        days = circuit.days_among(period.first_day, period.bill_date)
        kinds = (circuit.has_circuit_calls, circuit.has_packet_calls)
        values.append((circuit.id, days, kinds, [astuple(plan) for plan in circuit.plans]))
    for day, tariffs in inputs.tariffs.versions_through(period.bill_date):
        rates = [rate for rate in tariffs.intrastate.rates if rate.element in DATA_ELEMENTS]
        begun = [rate for rate in rates if rate.effective <= period.bill_date]
        values.append(
            (day, [(rate.element, rate.effective, rate.from_quantity, rate.rate) for rate in begun])
        )
    return digest_of_values(values)


def _usage(inputs: Inputs, period: Period, files: Files) -> DailyUsageQuerySet:
    tallies = [tally for tally, _, _ in files.values()]
    return data_usage(inputs.account.pk, period.first_day, period.bill_date, tallies)


def _workings(inputs: Inputs, period: Period, used: set[int] | set[int | None]) -> DataWorkings:
    circuits = [circuit for circuit in inputs.data_circuits if circuit.id in used]
    return DataWorkings(
        circuits=as_they_bear_on(circuits, period, period.bill_date),
        by_calendar_month=is_by_calendar_month(inputs.account, period.first_day, period.bill_date),
    )
