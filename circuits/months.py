"""Parts of a month. A day is a thirtieth (Union 2.4.1(C))."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from common.dates import ONE_DAY, add_months

DAYS_IN_A_MONTH = 30


def months_between(start: date, end: date) -> Fraction:
    """Whole calendar months from `start`, then days up to but not counting `end`."""
    whole = (end.year - start.year) * 12 + end.month - start.month
    if add_months(start, whole) > end:
        whole -= 1
    extra_days = (end - add_months(start, whole)).days
    return max(whole + Fraction(extra_days, DAYS_IN_A_MONTH), Fraction(0))


def shares_of_a_month(
    pieces: Sequence[tuple[date, date]], span: tuple[date, date], *, by_calendar_month: bool = False
) -> list[Fraction]:
    """What each of a circuit's consecutive pieces of a billed span is charged as.

    Together they come to one month if they fill a whole period, however long that month is, and
    otherwise to their days ÷ 30, but never more than the whole span.
    """
    span_first, span_last = span
    if by_calendar_month:
        # Counted from the bill date before it, March would be a month and three days.
        whole_span = months_between(span_first, span_last + ONE_DAY)
    else:
        whole_span = months_between(span_first - ONE_DAY, span_last)
    first_day, _ = pieces[0]
    _, last_day = pieces[-1]
    day_counts = [(last - first).days + 1 for first, last in pieces]
    if first_day == span_first and last_day == span_last:
        remaining = whole_span
    else:
        remaining = min(Fraction(sum(day_counts), DAYS_IN_A_MONTH), whole_span)

    shares = []
    for days in day_counts[:-1]:
        share = min(Fraction(days, DAYS_IN_A_MONTH), remaining)
        shares.append(share)
        remaining -= share
    # The last piece takes the rest, so that the shares add up exactly.
    shares.append(remaining)
    return shares


def in_words(months: Fraction) -> str:
    whole, days = divmod(round(months * DAYS_IN_A_MONTH), DAYS_IN_A_MONTH)
    if not days:
        return "1 month" if whole == 1 else f"{whole} months"
    if not whole:
        return f"{days}/30 of a month"
    return f"{whole} {days}/30 months"
