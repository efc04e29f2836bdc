"""Parts of a month. A day is a thirtieth (Union 2.4.1(C))."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from common.dates import ONE_DAY, add_months

DAYS_IN_A_MONTH = 30


def months_between(start: date, end: date) -> Fraction:
    """Whole calendar months from `start`, then days up to but not counting `end`."""
    whole = (end.year - start.year) * 12 + end.month - start.month
    whole -= add_months(start, whole) > end
    return max(whole + Fraction((end - add_months(start, whole)).days, DAYS_IN_A_MONTH), Fraction(0))


def shares_of_a_month(pieces: Sequence[tuple[date, date]], span: tuple[date, date]) -> list[Fraction]:
    """What each of a circuit's consecutive pieces of a billed span is charged as.

    Together they come to one month if they fill a whole period, however long that month is, and
    otherwise to their days ÷ 30, but never more than the whole span.
    """
    whole_span = months_between(span[0] - ONE_DAY, span[1])
    days = [(last - first).days + 1 for first, last in pieces]
    fills_the_span = (pieces[0][0], pieces[-1][1]) == span
    left = whole_span if fills_the_span else min(Fraction(sum(days), DAYS_IN_A_MONTH), whole_span)
    shares = []
    for count in days[:-1]:
        shares.append(min(Fraction(count, DAYS_IN_A_MONTH), left))
        left -= shares[-1]
    return [*shares, left]


def in_words(months: Fraction) -> str:
    whole, days = divmod(round(months * DAYS_IN_A_MONTH), DAYS_IN_A_MONTH)
    if not days:
        return f"{whole} month{'s' * (whole != 1)}"
    return f"{whole} {days}/30 months" if whole else f"{days}/30 of a month"
