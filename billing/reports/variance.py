"""Why one bill differs from the one before: volume, factors, rates, corrections and the rest."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from billing.documents.invoice import Invoice
from billing.models import Kind
from billing.rating.groups import UsageGroup
from billing.rating.workings import groups_in
from common.money import to_cents
from factors.in_force import Factors
from tariffs.elements import UsageElement

# An end office, a trunk group, a direction, whether toll-free, a class, and whether queries rather than minutes.
Traffic = tuple[str, str, str, bool, str, bool]


@dataclass(frozen=True)
class Cause:
    name: str
    about: str
    cents: int


def explain_change(before: Invoice, after: Invoice) -> list[Cause]:
    """The causes add up to the change exactly. Volume moves first, then factors, then rates."""
    old, new = (list(groups_in(invoice.workings).values()) for invoice in (before, after))
    quantities = _quantities(new)
    old_prices, new_prices = _prices(before, _quantities(old)), _prices(after, quantities)
    prices = {**new_prices, **old_prices}
    on_old_factors = _on_factors_of(old, new)
    factor = to_cents(sum((quantities[key] - on_old_factors[key]) * price for key, price in prices.items()))
    rate = to_cents(sum(quantities[key] * (price - prices[key]) for key, price in new_prices.items()))

    def change(*kinds: str) -> int:
        return after.of_kind(*kinds).cents - before.of_kind(*kinds).cents

    return [
        Cause(
            "Volume",
            "More or fewer minutes, or other kinds of them, and rounding",
            change(Kind.USAGE) - factor - rate,
        ),
        Cause("Factor", "PIU and PVU moving minutes between jurisdictions", factor),
        Cause("Rate", "The price of a minute, with its miles", rate),
        Cause("Correction", "Earlier bills put right", change(Kind.ADJUSTMENT)),
        Cause(
            "Other",
            "Circuits, one-time charges, credits and late charges",
            change(Kind.MONTHLY, Kind.ONE_TIME, Kind.CREDIT, Kind.LATE),
        ),
    ]


def _quantities(groups: Iterable[UsageGroup], weight: Fraction = Fraction(1)) -> dict[Traffic, Fraction]:
    totals: dict[Traffic, Fraction] = defaultdict(Fraction)
    for group in groups:
        where = group.end_office, group.trunk_group, group.direction, group.toll_free
        for are_queries, by_class in ((False, group.minutes), (True, group.queries)):
            for rated_as, quantity in by_class.items():
                totals[*where, rated_as, are_queries] += weight * Fraction(quantity)
    return totals


def _prices(invoice: Invoice, quantities: dict[Traffic, Fraction]) -> dict[Traffic, Fraction]:
    """Dollars a minute or a query, over all elements, before any rounding."""
    prices = {key: Fraction(0) for key, quantity in quantities.items() if quantity}
    for line in invoice.usage.lines:
        are_queries = line.element == UsageElement.TOLL_FREE_QUERY
        key = line.end_office, line.trunk_group, line.direction, line.toll_free, line.rated_as, are_queries
        exact = Fraction(line.quantity or 0) * Fraction(line.multiplier or 0) * Fraction(line.rate or 0)
        prices[key] += exact / quantities[key]
    return prices


def _on_factors_of(old: list[UsageGroup], new: list[UsageGroup]) -> dict[Traffic, Fraction]:
    """The new minutes, split as the old were. Factors that changed midway count by the minutes that they split."""
    totals: dict[Traffic, Fraction] = defaultdict(Fraction)
    for direction in {group.direction for group in new}:
        groups = [group for group in new if group.direction == direction]
        weights = Counter[Factors]()
        for group in old:
            if group.direction == direction:
                weights[group.factors] += sum(one.minutes for one in group.sums)
        trials = [
            _quantities(
                (replace(group, factors=factors) for group in groups), Fraction(minutes, weights.total())
            )
            for factors, minutes in (+weights).items()
        ]
        for trial in trials or [_quantities(groups)]:
            for key, quantity in trial.items():
                totals[key] += quantity
    return totals
