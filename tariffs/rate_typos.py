"""Rates that are allowed, but are more likely to be typing mistakes."""

import csv
from bisect import bisect_left
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from itertools import product
from operator import attrgetter
from typing import Any

from common.dates import ONE_DAY
from common.numbers import format_decimal
from common.row_cache import remembered, rows_with
from tariffs.data_usage import DATA_ELEMENTS
from tariffs.elements import UsageElement
from tariffs.models import Company, Rate
from tariffs.models.catalog import element_name
from tariffs.ownership import tariffs_used_by
from tariffs.rate_book import DatedRate, RateBook
from tariffs.shipped import FILED_RATES
from tariffs.terms import Direction

HIGH_USAGE_RATE = Decimal("0.50")
# A misplaced decimal point is seldom exactly tenfold, because the rate was meant to change as well.
SLIP = 5


def likely_rate_typos(rate: Rate, *, old_value: Decimal | None) -> list[str]:
    """For a rate that is about to be saved. `old_value` is what the same row holds now, if it is stored."""
    faults = []
    is_for_data_minutes = rate.element in DATA_ELEMENTS and DATA_ELEMENTS[rate.element].unit == "minute"
    if (rate.element in UsageElement.values or is_for_data_minutes) and rate.rate >= HIGH_USAGE_RATE:
        unit = "query" if rate.element == UsageElement.TOLL_FREE_QUERY else "minute"
        faults.append(f"is {_dollars(HIGH_USAGE_RATE)} a {unit} or more. Rates are in dollars, not cents.")
    if old_value is not None and _is_rounded(rate.rate, old_value):
        faults.append(
            f"replaces {_dollars(old_value)}, and looks like that rate as a spreadsheet rounds it. "
            "If so, show all its decimal places and load the file again."
        )
    else:
        for replaced in _replaced_values(rate, old_value):
            if jump := _describe_jump(rate.rate, replaced):
                faults.append(f"{jump} the rate that it replaces, {_dollars(replaced)}.")
                break
    used = remembered("tariffs in use", lambda: tariffs_used_by(Company.objects.all()))
    if rate.tariff.lower() not in used and not _is_shipped(rate):
        faults.append("is under a tariff name that no company uses.")
    subject = f"{element_name(rate.element)} at {_dollars(rate.rate)} in “{rate.tariff}”"
    return [f"{subject} {fault}" for fault in faults]


def _is_rounded(new: Decimal, old: Decimal) -> bool:
    """A spreadsheet saves a cell as it shows it: in cents, in whole dollars, or to the column's width."""
    places = {max(-int(new.normalize().as_tuple().exponent), 2)}
    if new:
        places.add(0)
    return new != old and any(old.quantize(Decimal(10) ** -count, ROUND_HALF_UP) == new for count in places)


def _replaced_values(rate: Rate, old_value: Decimal | None) -> Iterator[Decimal]:
    book = RateBook(rate.tariff, _last_rates_before(rate))
    if old_value is not None:
        yield old_value
    directions = [rate.direction] if rate.direction else Direction.values
    for direction in directions:
        before = book.find(
            rate.element,
            rate.effective - ONE_DAY,
            direction=direction,
            toll_free=bool(rate.traffic),
            quantity=rate.from_quantity,
        )
        if before:
            yield before.rate


def _last_rates_before(rate: Rate) -> Iterator[DatedRate]:
    """The element's last earlier rate for each direction, kind of traffic and volume. No other can be in force."""
    tiers = remembered(("volume tiers", rate.element), lambda: _volume_tiers(rate.element))
    # A file adds to them as it loads.
    tiers.add(rate.from_quantity)
    for direction, traffic, tier in product(("", *Direction.values), {"", rate.traffic}, tiers):
        kind: dict[str, Any] = {"direction": direction, "traffic": traffic, "from_quantity": tier}
        history = rows_with(Rate, order_by="effective", tariff=rate.tariff, element=rate.element, **kind)
        place = bisect_left(history, rate.effective, key=attrgetter("effective"))
        earlier = [one for one in history[max(place - 2, 0) : place] if one.pk != rate.pk]
        if earlier:
            yield DatedRate(rate.element, earlier[-1].effective, earlier[-1].rate, **kind)


def _volume_tiers(element: str) -> set[int]:
    return set(
        Rate.objects.filter(element=element).order_by().values_list("from_quantity", flat=True).distinct()
    )


def _describe_jump(new: Decimal, old: Decimal) -> str:
    if old == 0:
        return ""
    if new == 0:
        return "zeroes"
    if new >= old * SLIP:
        return "is at least five times"
    if new * SLIP <= old:
        return "is at most a fifth of"
    return ""


def _is_shipped(rate: Rate) -> bool:
    """Most installations use only some of the filed tariffs, and load them all."""
    return rate.rate in _shipped_values().get(f"{rate.tariff} {rate.element} {rate.effective}", ())


@cache
def _shipped_values() -> dict[str, set[Decimal]]:
    values: dict[str, set[Decimal]] = {}
    for row in csv.DictReader(FILED_RATES.read_text("utf-8").splitlines()):
        key = f"{row['tariff']} {row['element']} {row['effective']}"
        values.setdefault(key, set()).add(Decimal(row["rate"]))
    return values


def _dollars(rate: Decimal) -> str:
    return f"${format_decimal(rate, least_places=2, grouped=True)}"
