"""Why one bill differs from the one before: volume, factors, rates, corrections and the rest."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from billing.documents.invoice import Invoice
from billing.models import BillLine, Kind
from billing.rating.groups import UsageGroup
from billing.rating.workings import groups_in
from common.money import to_cents
from factors.in_force import Factors
from tariffs.elements import UsageElement


class Traffic(NamedTuple):
    """Minutes, or queries, that have one price."""

    end_office: str
    trunk_group: str
    direction: str
    toll_free: bool
    rated_as: str
    are_queries: bool


@dataclass(frozen=True)
class Cause:
    name: str
    about: str
    cents: int


def explain_change(before: Invoice, after: Invoice) -> list[Cause]:
    """The causes add up to the change exactly. Volume moves first, then factors, then rates."""
    old_groups = list(groups_in(before.workings).values())
    new_groups = list(groups_in(after.workings).values())
    quantities = _quantities(new_groups)
    on_old_factors = _on_factors_of(old_groups, new_groups)
    new_prices = _prices(after, quantities)
    # Traffic that the last bill lacked has only its new price.
    old_prices = new_prices | _prices(before, _quantities(old_groups))
    factor = to_cents(
        sum((quantities[key] - on_old_factors[key]) * price for key, price in old_prices.items())
    )
    rate = to_cents(sum(quantities[key] * (price - old_prices[key]) for key, price in new_prices.items()))

    usage = after.usage.cents - before.usage.cents
    corrections = after.of_kind(Kind.ADJUSTMENT).cents - before.of_kind(Kind.ADJUSTMENT).cents
    other = after.bill.total_cents - before.bill.total_cents - usage - corrections
    return [
        Cause("Volume", "More or fewer minutes, or other kinds of them, and rounding", usage - factor - rate),
        Cause("Factor", "PIU and PVU moving minutes between jurisdictions", factor),
        Cause("Rate", "The price of a minute, with its miles", rate),
        Cause("Correction", "Corrections to earlier bills", corrections),
        Cause("Other", "Circuits, credits, late charges and all other lines", other),
    ]


def _traffic(calls: UsageGroup | BillLine, rated_as: str, *, are_queries: bool) -> Traffic:
    return Traffic(
        calls.end_office, calls.trunk_group, calls.direction, calls.toll_free, rated_as, are_queries
    )


def _quantities(groups: Iterable[UsageGroup]) -> dict[Traffic, Fraction]:
    totals: dict[Traffic, Fraction] = defaultdict(Fraction)
    for group in groups:
        for rated_as, minutes in group.minutes.items():
            totals[_traffic(group, rated_as, are_queries=False)] += Fraction(minutes)
        for rated_as, queries in group.queries.items():
            totals[_traffic(group, rated_as, are_queries=True)] += Fraction(queries)
    return totals


def _prices(invoice: Invoice, quantities: dict[Traffic, Fraction]) -> dict[Traffic, Fraction]:
    """Dollars a minute or a query, over all elements, before any rounding."""
    prices = {key: Fraction(0) for key, quantity in quantities.items() if quantity}
    for line in invoice.usage.lines:
        key = _traffic(line, line.rated_as, are_queries=line.element == UsageElement.TOLL_FREE_QUERY)
        exact = Fraction(line.quantity or 0) * Fraction(line.multiplier or 0) * Fraction(line.rate or 0)
        prices[key] += exact / quantities[key]
    return prices


def _on_factors_of(old_groups: list[UsageGroup], new_groups: list[UsageGroup]) -> dict[Traffic, Fraction]:
    """The new minutes, split as the old were. Factors that changed midway count by the minutes that they split."""
    totals: dict[Traffic, Fraction] = defaultdict(Fraction)
    for group in new_groups:
        weights = _factor_weights(old_groups, group.direction) or {group.factors: Fraction(1)}
        for factors, weight in weights.items():
            for key, quantity in _quantities([replace(group, factors=factors)]).items():
                totals[key] += weight * quantity
    return totals


def _factor_weights(groups: list[UsageGroup], direction: str) -> dict[Factors, Fraction]:
    minutes: Counter[Factors] = Counter()
    for group in groups:
        if group.direction == direction:
            minutes[group.factors] += sum(calls.minutes for calls in group.sums)
    return {factors: Fraction(count, minutes.total()) for factors, count in minutes.items() if count}
