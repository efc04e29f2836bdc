"""The home pages' charts."""

from collections import Counter
from datetime import date
from typing import Any

from django.db.models import Exists, QuerySet, Sum

from billing.models import Bill, OpenItem
from billing.reports.aging import BUCKETS, bucket_of
from billing.reports.partners import partners_lines, partners_shares
from common.charts import Chart, stacked_bars
from common.dates import add_months
from common.money import dollars
from customers.models import Account
from tariffs.terms import RatedAs

MONTHS = 12
_MINUTES = {f"{rated_as}_minutes": str(name) for rated_as, name in RatedAs.choices}
_AGES = ("Not yet due", "1–30 days", "31–60", "61–90", "Over 90")


def billing_trends(
    accounts: QuerySet[Account], *, today: date, title: str, own_only: bool = False
) -> list[Chart]:
    """Dollars and minutes by the month of the bill date. `own_only` leaves out meet-point partners' dollars."""
    fields = ("total_cents", "usage_cents", *_MINUTES)
    first_day = add_months(today.replace(day=1), 1 - MONTHS)
    bills = Bill.objects.filter(account__in=accounts, bill_date__gte=first_day)
    sums = [Sum(field) for field in fields]
    days: Any = bills.values("bill_date").annotate(*sums).order_by("bill_date")
    days = days.annotate(has_partners=Exists(partners_lines()))
    if own_only and days and days[0]["has_partners"]:
        total_cents, usage_cents = partners_shares(bills)
        for day in days:
            day["total_cents__sum"] -= total_cents[day["bill_date"]]
            day["usage_cents__sum"] -= usage_cents[day["bill_date"]]
    months: dict[str, Counter[str]] = {}
    for day in days:
        totals = months.setdefault(f"{day['bill_date']:%b %Y}", Counter())
        for field in fields:
            totals[field] += int(day[f"{field}__sum"])
    if not months:
        return []
    money = {
        "Usage": [month["usage_cents"] for month in months.values()],
        "Everything else": [month["total_cents"] - month["usage_cents"] for month in months.values()],
    }
    minutes = {}
    for field, name in _MINUTES.items():
        minutes[name] = [month[field] for month in months.values()]
    return [
        stacked_bars(title, list(months), money, dollars),
        stacked_bars("Minutes by jurisdiction", list(months), minutes, "{:,}".format),
    ]


def receivables(accounts: QuerySet[Account], *, today: date) -> tuple[Counter[str], Chart]:
    """What is unpaid, past due and in dispute, and a chart of it by age."""
    undisputed: Counter[str] = Counter()
    disputed: Counter[str] = Counter()
    items = OpenItem.objects.filter(account__in=accounts).values_list("due_date").order_by()
    for due_date, unpaid, in_dispute in items.annotate(Sum("unpaid_cents"), Sum("disputed_cents")):
        undisputed[bucket_of(due_date, today)] += int(unpaid - in_dispute)
        disputed[bucket_of(due_date, today)] += int(in_dispute)
    totals = Counter(
        unpaid=undisputed.total() + disputed.total(),
        past_due=undisputed.total() - undisputed["current"],
        disputed=disputed.total(),
    )
    series = {
        "Undisputed": [undisputed[bucket] for bucket in BUCKETS],
        "Disputed": [disputed[bucket] for bucket in BUCKETS],
    }
    return totals, stacked_bars("Receivables by days past due", _AGES, series, dollars)
