"""Rates that are allowed, but are more likely to be typing mistakes."""

import csv
from collections.abc import Iterator
from decimal import Decimal
from functools import cache

from common.dates import ONE_DAY
from common.numbers import format_decimal
from tariffs.elements import ELEMENT_NAMES, UsageElement
from tariffs.models import Company, Rate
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
    if rate.element in UsageElement.values and rate.rate >= HIGH_USAGE_RATE:
        unit = "query" if rate.element == UsageElement.TOLL_FREE_QUERY else "minute"
        faults.append(f"is {_dollars(HIGH_USAGE_RATE)} a {unit} or more. Rates are in dollars, not cents.")
    for replaced in _replaced_values(rate, old_value):
        if jump := _describe_jump(rate.rate, replaced):
            faults.append(f"{jump} the rate that it replaces, {_dollars(replaced)}.")
            break
    if rate.tariff.lower() not in tariffs_used_by(Company.objects.all()) and not _is_shipped(rate):
        faults.append("is under a tariff name that no company uses.")
    subject = f"{ELEMENT_NAMES[rate.element]} at {_dollars(rate.rate)} in “{rate.tariff}”"
    return [f"{subject} {fault}" for fault in faults]


def _replaced_values(rate: Rate, old_value: Decimal | None) -> Iterator[Decimal]:
    if old_value is not None:
        yield old_value
    others = Rate.objects.filter(tariff__iexact=rate.tariff, element=rate.element).exclude(pk=rate.pk)
    columns = ("element", "effective", "rate", "direction", "traffic", "from_quantity")
    book = RateBook(rate.tariff, [DatedRate(**row) for row in others.values(*columns)])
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
