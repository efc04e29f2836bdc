"""A factor's recent history, beside what the account's calls show."""

from collections import Counter, defaultdict
from datetime import date

from django.db.models import Sum

from audits.developed_piu import measured_percent
from common.charts import Chart, percent_lines
from common.dates import ONE_DAY, add_months
from customers.models import Account
from factors.history import FactorHistory, Figure, key_of
from factors.lookups import factors_on
from factors.terms import FACILITY, Factor
from tariffs.terms import Direction
from usage.models import DailyUsage

MONTHS_CHARTED = 12


def figure_in_force(
    account: Account, history: FactorHistory, factor: str, direction: str, day: date
) -> Figure:
    factors = factors_on(account, history, direction, day)
    return factors.piu if factor == Factor.PIU else factors.pvuc


def factor_chart(account: Account, history: FactorHistory, factor: str, direction: str, today: date) -> Chart:
    """Only a PIU can be measured: call detail does not show whether the carrier's end is IP."""
    months = _months_to_chart(account, today)
    in_force = []
    filed = []
    for month in months:
        last_day = min(add_months(month, 1) - ONE_DAY, today)
        in_force.append(figure_in_force(account, history, factor, direction, last_day).percent)
        filed.append(_last_filed(history, key_of(factor, direction), last_day))

    series = {"In force": in_force}
    if factor == Factor.PIU:
        tenths = _monthly_tenths(account, direction, since=months[0])
        series["Measured from call detail"] = [measured_percent(tenths[month]) for month in months]
    # Otherwise one line would hide the other.
    if any(percent not in (None, applied) for percent, applied in zip(filed, in_force, strict=True)):
        series["Filed"] = filed
    labels = [f"{month:%b %Y}" for month in months]
    return percent_lines(f"{direction.capitalize()} {Factor(factor).label}", labels, series)


def _last_filed(history: FactorHistory, key: str, day: date) -> int | None:
    for report in reversed(history.reports):
        if report.key == key and report.received <= day:
            return report.percent
    return None


def _months_to_chart(account: Account, today: date) -> list[date]:
    """The first day of each recent month that is billed here. There is always at least this month."""
    this_month = today.replace(day=1)
    months = []
    for months_ago in reversed(range(MONTHS_CHARTED)):
        month = add_months(this_month, -months_ago)
        if add_months(month, 1) > account.first_billed_day:
            months.append(month)
    return months or [this_month]


def _monthly_tenths(account: Account, direction: str, *, since: date) -> dict[date, Counter[str]]:
    """Tenths of a second, by month and then by jurisdiction."""
    directions = Direction.values if direction == FACILITY else [direction]
    usage = DailyUsage.objects.accepted().filter(account=account, day__gte=since, direction__in=directions)
    tenths: dict[date, Counter[str]] = defaultdict(Counter)
    for day, jurisdiction, total in usage.values_list("day", "jurisdiction").annotate(Sum("tenths")):
        tenths[day.replace(day=1)][jurisdiction] += int(total)
    return tenths
