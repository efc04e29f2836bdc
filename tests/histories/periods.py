"""The calendar and the rounding that the models share."""

from datetime import date, timedelta
from fractions import Fraction
from math import floor

OPENED = date(2017, 1, 6)
ONE_DAY = timedelta(days=1)


def bill_date(month, bill_day=5):
    """The first bill is month 0."""
    year, index = divmod(2017 * 12 + 1 + month, 12)
    return date(year, index + 1, bill_day)


def first_day(month, bill_day=5):
    return bill_date(month - 1, bill_day) + ONE_DAY


def days_of(month, bill_day=5):
    start = first_day(month, bill_day)
    return [start + timedelta(days=offset) for offset in range((bill_date(month, bill_day) - start).days + 1)]


def month_shares(days, period):
    """Each day in service is 1/30 of a month, up to one. The last day of a whole period takes what is left."""
    shares = {day: Fraction(index < 30, 30) for index, day in enumerate(days)}
    if days == period:
        shares[days[-1]] += 1 - sum(shares.values())
    return shares


def always(value):
    """A value by the date that it starts on. `date.min` is the undated one."""
    return {date.min: value}


def value_on(versions, day):
    return versions[max(effective for effective in versions if effective <= day)]


def nearest(number):
    return floor(number + Fraction(1, 2))
