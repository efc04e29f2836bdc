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
# Totals are not shown when one carrier has this share of them, since they would be as good as its own.
DOMINANT_SHARE = Fraction(9, 10)


class Method(models.TextChoices):
    MEASURED = "measured", "The carrier's own measured minutes"
    AVERAGE = "average", "The minute-weighted average of all other carriers"


@dataclass(frozen=True)
class DevelopedPiu:
    percent: int
    # The calculation, in words.
    working: str


def measured_percent(tenths: Counter[str]) -> int | None:
    """The interstate share of the calls whose jurisdiction is known. `tenths` is by jurisdiction."""
    interstate = tenths[Jurisdiction.INTERSTATE]
    known = interstate + tenths[Jurisdiction.INTRASTATE]
    if not known:
        return None
    return round_half_away(Fraction(100 * interstate, known))


def develop_piu(account: Account, direction: str, method: str, *, today: date) -> DevelopedPiu:
    first_day = add_months(today, -MONTHS_MEASURED)
    last_day = today - ONE_DAY
    if method == Method.MEASURED:
        return _from_own_calls(account, direction, first_day, last_day)
    return _from_other_carriers(account, direction, first_day, last_day)


def _from_own_calls(account: Account, direction: str, first_day: date, last_day: date) -> DevelopedPiu:
    period = _format_period(first_day, last_day)
    tenths = _tenths_by_account([account], direction, first_day, last_day)[account.pk]
    percent = measured_percent(tenths)
    if percent is None:
        raise Refusal(f"{period}, no call of this carrier shows its jurisdiction. Use the other method.")
    interstate = _format_minutes(tenths[Jurisdiction.INTERSTATE])
    intrastate = _format_minutes(tenths[Jurisdiction.INTRASTATE])
    calculation = (
        f"{period}, call detail shows {interstate} interstate and {intrastate} intrastate minutes. "
        f"{interstate} ÷ ({interstate} + {intrastate}) = {percent}%, to the nearest whole number."
    )
    return DevelopedPiu(percent, calculation)


def _from_other_carriers(account: Account, direction: str, first_day: date, last_day: date) -> DevelopedPiu:
    """The carrier sees the calculation, so nothing in it may show any one other carrier's minutes or PIU."""
    period = _format_period(first_day, last_day)
    accounts = account.company.accounts.exclude(carrier=account.carrier_id)
    others = list(accounts.select_related("company__rules").prefetch_related(*HISTORY))
    tenths_by_account = _tenths_by_account(others, direction, first_day, last_day)

    tenths_by_carrier: Counter[int] = Counter()
    weighted_tenths = 0
    for other in others:
        piu = _own_piu(other, direction, last_day)
        tenths = tenths_by_account[other.pk].total()
        if piu is not None and tenths:
            tenths_by_carrier[other.carrier_id] += tenths
            weighted_tenths += piu * tenths
    if not tenths_by_carrier:
        raise Refusal(f"{period}, no other carrier has both minutes and a PIU here. Use the other method.")
    if len(tenths_by_carrier) == 1:
        raise Refusal(
            f"{period}, only one other carrier has both minutes and a PIU here, so the average would disclose "
            "its PIU. Use the other method, or add a factor override."
        )

    total_tenths = tenths_by_carrier.total()
    percent = round_half_away(Fraction(weighted_tenths, total_tenths))
    if max(tenths_by_carrier.values()) >= DOMINANT_SHARE * total_tenths:
        calculation = (
            f"{period}, the PIUs of all other carriers, weighted by their minutes, average {percent}%, "
            "to the nearest whole number. Their minutes are confidential."
        )
    else:
        carriers = format_count(len(tenths_by_carrier), "other carrier")
        calculation = (
            f"{period}, {carriers} had {_format_minutes(total_tenths)} minutes, "
            f"of which their PIUs make {_format_minutes(weighted_tenths // 100)} interstate. "
            f"That is {percent}%, to the nearest whole number."
        )
    return DevelopedPiu(percent, calculation)


def measured_piu(account: Account, direction: str, *, today: date) -> DevelopedPiu | None:
    """None if no recent call shows its jurisdiction."""
    try:
        return develop_piu(account, direction, Method.MEASURED, today=today)
    except Refusal:
        return None


def _tenths_by_account(
    accounts: list[Account], direction: str, first_day: date, last_day: date
) -> dict[int, Counter[str]]:
    """Tenths of a second, by account id and then by jurisdiction."""
    directions = Direction.values if direction == FACILITY else [direction]
    usage = DailyUsage.objects.accepted().filter(
        account__in=accounts, day__range=(first_day, last_day), direction__in=directions
    )
    sums = usage.values_list("account", "jurisdiction").annotate(Sum("tenths"))
    tenths: dict[int, Counter[str]] = defaultdict(Counter)
    for account_id, jurisdiction, total in sums:
        tenths[account_id][jurisdiction] += int(total)
    return tenths


def _own_piu(account: Account, direction: str, day: date) -> int | None:
    """Never the company's default, which says nothing about any carrier."""
    history = history_of(account)
    figures = history.reported_by(day) | history.ruled_on(day)
    figure = figures.get(key_of(Factor.PIU, direction))
    return figure.percent if figure else None


def _format_period(first_day: date, last_day: date) -> str:
    return f"From {format_date(first_day)} through {format_date(last_day)}"


def _format_minutes(tenths: int) -> str:
    minutes = round_half_away(Fraction(tenths, TENTHS_PER_MINUTE))
    return f"{minutes:,}"
