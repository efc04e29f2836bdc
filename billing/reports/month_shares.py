"""Shares an amount among months, with the odd cent in the later month. Each month is known by its first day."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import trunc

from common.dates import ONE_DAY, month_end

Weights = Mapping[date, int | Decimal]


def month_of(day: date) -> date:
    return day.replace(day=1)


def days_by_month(first_day: date, last_day: date) -> dict[date, int]:
    days = {}
    day = first_day
    while day <= last_day:
        through = min(month_end(day), last_day)
        days[month_of(day)] = (through - day).days + 1
        day = through + ONE_DAY
    return days


def share_cents(cents: int, weights: Weights) -> dict[date, int]:
    """A negative amount is shared as its opposite is, so that the two cancel in each month."""
    *earlier, latest = sorted(month for month, weight in weights.items() if weight)
    whole = Fraction(sum(weights.values()))
    shares = {month: trunc(cents * Fraction(weights[month]) / whole) for month in earlier}
    shares[latest] = cents - sum(shares.values())
    return shares


def share_quantity(quantity: Decimal, weights: Weights) -> dict[date, Decimal]:
    """To the hundredth, with whatever is finer in the latest month."""
    hundredths = share_cents(trunc(quantity * 100), weights)
    shares = {month: Decimal(share) / 100 for month, share in hundredths.items()}
    shares[max(shares)] += quantity - sum(shares.values())
    return shares
