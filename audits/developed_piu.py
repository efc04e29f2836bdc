"""Developing a PIU for a carrier that gives none that we can use."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.db import models
from django.db.models import Sum

from billing.rating.minutes import TENTHS_PER_MINUTE
from common.dates import ONE_DAY, add_months, format_date
from common.errors import Refusal
from common.money import round_half_away
from common.numbers import format_count
from customers.models import Account
from factors.history import key_of
from factors.lookups import HISTORY, history_of
from factors.terms import FACILITY, Factor
from tariffs.terms import Direction, Jurisdiction
from usage.models import DailyUsage

MONTHS_MEASURED = 3


class Method(models.TextChoices):
    MEASURED = "measured", "The carrier's own measured minutes"
    AVERAGE = "average", "The minute-weighted average of all other carriers"


@dataclass(frozen=True)
class Developed:
    percent: int
    working: str


def measured_percent(tenths: Counter[str]) -> int | None:
    known = tenths[Jurisdiction.INTERSTATE] + tenths[Jurisdiction.INTRASTATE]
    return round_half_away(Fraction(100 * tenths[Jurisdiction.INTERSTATE], known)) if known else None


def develop_piu(account: Account, direction: str, method: str, *, today: date) -> Developed:
    first, last = add_months(today, -MONTHS_MEASURED), today - ONE_DAY
    days = f"From {format_date(first)} through {format_date(last)}"
    accounts = [account] if method == Method.MEASURED else list(_others(account))
    sums = DailyUsage.objects.accepted().filter(
        account__in=accounts,
        day__range=(first, last),
        direction__in=Direction.values if direction == FACILITY else [direction],
    )
    tenths: dict[int, Counter[str]] = defaultdict(Counter)
    for pk, jurisdiction, total in sums.values_list("account", "jurisdiction").annotate(Sum("tenths")):
        tenths[pk][jurisdiction] += int(total)
    if method == Method.MEASURED:
        return _from_own(tenths[account.pk], days)
    return _from_others(
        [(_piu(other, direction, last), tenths[other.pk].total()) for other in accounts], days
    )


def _others(account: Account) -> models.QuerySet[Account]:
    others = account.company.accounts.exclude(carrier=account.carrier_id)
    return others.select_related("company__rules").prefetch_related(*HISTORY)


def _piu(account: Account, direction: str, day: date) -> int | None:
    """Its own figure: the company's default says nothing about any carrier."""
    history = history_of(account)
    figure = (history.reported_by(day) | history.ruled_on(day)).get(key_of(Factor.PIU, direction))
    return figure.percent if figure else None


def _minutes(tenths: int) -> str:
    return f"{round_half_away(Fraction(tenths, TENTHS_PER_MINUTE)):,}"


def _from_own(tenths: Counter[str], days: str) -> Developed:
    if (percent := measured_percent(tenths)) is None:
        raise Refusal(f"{days}, no call of this carrier shows its jurisdiction. Use the other method.")
    interstate, intrastate = (
        _minutes(tenths[Jurisdiction.INTERSTATE]),
        _minutes(tenths[Jurisdiction.INTRASTATE]),
    )
    return Developed(
        percent,
        f"{days}, call detail shows {interstate} interstate and {intrastate} intrastate minutes. "
        f"{interstate} ÷ ({interstate} + {intrastate}) = {percent}%, to the nearest whole number.",
    )


def _from_others(pius_and_tenths: list[tuple[int | None, int]], days: str) -> Developed:
    """The working goes to the carrier, so it gives totals and never another carrier's own figures."""
    weighed = [(piu, tenths) for piu, tenths in pius_and_tenths if piu is not None and tenths]
    if not weighed:
        raise Refusal(f"{days}, no other carrier has both minutes and a PIU here. Use the other method.")
    total, weighted = sum(tenths for _, tenths in weighed), sum(piu * tenths for piu, tenths in weighed)
    percent = round_half_away(Fraction(weighted, total))
    return Developed(
        percent,
        f"{days}, {format_count(len(weighed), 'other account')} had {_minutes(total)} minutes, of which their PIUs make "
        f"{_minutes(weighted // 100)} interstate. That is {percent}%, to the nearest whole number.",
    )
