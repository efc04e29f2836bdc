"""How assumed usage enters a period's basis, and what has changed in it since the period was rated."""

from collections.abc import Iterator
from dataclasses import astuple, replace
from datetime import date

from billing.bills.inputs import Inputs
from billing.periods import Period
from billing.rating.assumed import AssumedPeriod, Assumption
from common.dates import each_day
from common.digests import digest_of_values


def assumed_digest(inputs: Inputs, period: Period) -> str:
    """Empty for a period with no assumed usage, as it is in every basis that is older than such usage."""
    assumed = inputs.assumed_in(period)
    if not assumed.assumptions:
        return ""
    values: list[object] = [
        (
            one.row,
            inputs.first_clli(one.end_office),
            one.direction,
            one.first_day,
            one.last_day,
            one.lines,
            one.minutes,
        )
        for one in assumed.assumptions
    ]
    values += [
        (one.id, one.began, one.minutes, one.lines, one.plan, one.incident, astuple(one.share))
        for one in assumed.outages
    ]
    return digest_of_values(values)


def with_assumed_as_rated(
    inputs: Inputs, period: Period, rated: AssumedPeriod, *, assumptions: bool, outages: bool
) -> Inputs:
    """Puts back whichever of the two is named."""
    assumed = inputs.assumed_in(period)
    if assumptions:
        as_rated = [replace(one, end_office=inputs.clli_today(one.end_office)) for one in rated.assumptions]
        assumed = replace(assumed, assumptions=as_rated)
    if outages:
        assumed = replace(assumed, outages=rated.outages)
    return replace(inputs, given_assumed=assumed)


def changed_assumptions(before: AssumedPeriod, now: AssumedPeriod) -> Iterator[tuple[Assumption, date]]:
    """For each setup row that differs, one of its assumptions and the first day of the difference."""
    for row, example in {one.row: one for one in before.assumptions + now.assumptions}.items():
        if differences := _figures_by_day(before, row) ^ _figures_by_day(now, row):
            yield example, min(day for day, _ in differences)


def changed_outages(before: AssumedPeriod, now: AssumedPeriod) -> list[int]:
    return sorted({outage.id for outage in set(before.outages) ^ set(now.outages)})


def _figures_by_day(assumed: AssumedPeriod, row: int) -> set[tuple[date, object]]:
    figures: set[tuple[date, object]] = set()
    for one in assumed.assumptions:
        if one.row == row:
            values = (one.end_office, one.direction, one.lines, one.minutes)
            figures.update((day, values) for day in each_day(one.first_day, one.last_day))
    return figures
