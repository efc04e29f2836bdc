"""Finds the setup that an account's next bill would lack, before it has any calls. Nothing is saved.

It prices a minute each way on every route, so the rules of what is needed stay in the rating code alone.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import product

from billing.bills.inputs import Inputs
from billing.flat_rates.inventory import service_lines
from billing.periods import Period
from billing.rating.groups import DaySum, group_usage
from billing.rating.missing import Missing, MissingPercentage, MissingRate
from billing.rating.pricing import price_usage
from billing.rating.terms import Tariffs, Terms
from billing.rating.transport import MissingSetup, Network
from tariffs.rate_book import DatedRate, RateBook
from tariffs.terms import Direction, Jurisdiction

TENTHS_IN_A_MINUTE = 600


def missing_rows(inputs: Inputs, period: Period, end_offices: Collection[str]) -> list[Missing]:
    terms = inputs.terms_for(period)
    usage = list(_trial_usage(inputs, period, end_offices))
    found: list[Missing] = []
    # A circuit's pricing stops at the first thing that it lacks, so each is supplied in turn to reach the next.
    while new := [row for row in _rows_lacking(inputs, period, terms, usage) if row not in found]:
        found += dict.fromkeys(new)
        for row in new:
            if isinstance(row, MissingRate):
                inputs = replace(inputs, tariffs=_with_rate(inputs.tariffs, row))
            elif isinstance(row, MissingPercentage):
                inputs = replace(inputs, network=_with_percentage(inputs.network, row))
    return found


def _trial_usage(inputs: Inputs, period: Period, end_offices: Collection[str]) -> Iterator[DaySum]:
    """On the last day too, since a route may change during the period."""
    days = (period.first_day, period.bill_date)
    jurisdictions = (Jurisdiction.INTRASTATE.value, Jurisdiction.INTERSTATE.value)
    for day, end_office, trunk_group, direction, jurisdiction in product(
        days, end_offices, inputs.routes, Direction.values, jurisdictions
    ):
        yield DaySum(
            day=day,
            end_office=end_office,
            trunk_group=trunk_group,
            direction=direction,
            toll_free=False,
            jurisdiction=jurisdiction,
            ip=False,
            calls=1,
            tenths=TENTHS_IN_A_MINUTE,
        )


def _rows_lacking(inputs: Inputs, period: Period, terms: Terms, usage: list[DaySum]) -> list[Missing]:
    rows = []
    groups = group_usage(usage, inputs.stretches(period, usage), terms, inputs.history)
    try:
        price_usage(groups, inputs.tariffs, inputs.network, inputs.routes)
    except MissingSetup as error:
        rows += error.rows
    try:
        service_lines(inputs.pricer(terms), inputs.inventory, period)
    except MissingSetup as error:
        rows += error.rows
    return rows


def _with_rate(tariffs: Tariffs, missing: MissingRate) -> Tariffs:
    def with_rate(book: RateBook) -> RateBook:
        if book.tariff != missing.tariff:
            return book
        rate = DatedRate(missing.element, missing.day, Decimal(0), missing.direction)
        return RateBook(book.tariff, [*book.rates, rate])

    changes = tuple((day, _with_rate(version, missing)) for day, version in tariffs.changes)
    return replace(
        tariffs,
        intrastate=with_rate(tariffs.intrastate),
        interstate=with_rate(tariffs.interstate),
        changes=changes,
    )


def _with_percentage(network: Network, missing: MissingPercentage) -> Network:
    percentages = {frozenset((missing.from_clli, missing.to_clli)): Decimal(100), **network.percentages}
    changes = tuple((day, _with_percentage(version, missing)) for day, version in network.changes)
    return replace(network, percentages=percentages, changes=changes)
