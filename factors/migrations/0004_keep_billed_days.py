"""Gives release 1.0's overrides the dates that today's rules need, so that no billed day changes."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from django.db import migrations
from django.db.models import Max

ONE_DAY = timedelta(days=1)


def upgrade(apps: Any, schema_editor: Any) -> None:
    for account in apps.get_model("customers", "Account").objects.select_related("company__rules"):
        billed = account.bills.aggregate(usage=Max("bill_date"), monthly=Max("service_through"))
        usage_through = billed["usage"] or date.min
        monthly_through = billed["monthly"] or date.min
        series = defaultdict(list)
        for ruling in account.rulings.order_by("pk"):
            series[ruling.factor, ruling.direction].append(ruling)
        for rulings in series.values():
            effective_dates = _effective_dates(account, rulings)
            _keep_order(rulings, latest=billed["usage"] or account.opened)
            for ruling in rulings:
                if ruling.holds_reports_from:
                    _outlast_lock(ruling, effective_dates, usage_through, monthly_through)
                else:
                    _keep_last_day(ruling, effective_dates, monthly_through)
                ruling.save()
        _link_unbilled_orders(account, usage_through)


def _effective_dates(account: Any, rulings: list[Any]) -> dict[Any, date]:
    """For each report of the rulings' factor and direction, the day on which release 1.0 put it in force."""
    reports = account.reports.filter(factor=rulings[0].factor, direction=rulings[0].direction)
    window = timedelta(days=account.company.rules.report_window_days)
    effective_dates: dict[Any, date] = {}
    for report in reports.order_by("received", "pk"):
        day = report.received
        quarter = date(day.year, day.month - (day.month - 1) % 3, 1)
        is_first = not effective_dates
        if not (day <= quarter + window or report.with_order or report.factor == "pvut" or is_first):
            next_quarter = (quarter + timedelta(days=92)).replace(day=1)
            day = min(next_quarter, report.accepted_date or date.max)
        effective_dates[report] = _after_locks(day, rulings)
    return effective_dates


def _after_locks(day: date, rulings: list[Any]) -> date:
    for ruling in rulings:
        if ruling.holds_reports_from and ruling.last_day:
            last_day = min(ruling.last_day, ruling.ended_date or date.max)
            if ruling.holds_reports_from <= day <= last_day:
                return _after_locks(last_day + ONE_DAY, rulings)
    return day


def _keep_order(rulings: list[Any], *, latest: date) -> None:
    """The one entered later won, so each gets an earlier day than the next, and than any that is still to come."""
    for ruling in reversed(rulings):
        ruling.recorded = min(ruling.holds_reports_from or ruling.first_day, latest)
        latest = ruling.recorded - ONE_DAY


def _keep_last_day(ruling: Any, effective_dates: dict[Any, date], billed_through: date) -> None:
    """A report that was already waiting used to end an override. Where bills rest on that, the end is stored."""
    if ruling.last_day or not ruling.yields_after:
        return
    old_last_day = ruling.ended_date or date.max
    new_last_day = old_last_day
    for report, effective in effective_dates.items():
        if effective > ruling.yields_after:
            old_last_day = min(old_last_day, effective - ONE_DAY)
        if report.received > ruling.yields_after:
            new_last_day = min(new_last_day, effective - ONE_DAY)
    if old_last_day != new_last_day and old_last_day < billed_through:
        ruling.ended_date = old_last_day


def _outlast_lock(
    ruling: Any, effective_dates: dict[Any, date], usage_through: date, monthly_through: date
) -> None:
    """If days after the lock were billed, a second override takes up the audited figure after them."""
    ruling.from_audit = True
    if ruling.ended_date or not ruling.last_day:
        return
    audit_ended = ruling.holds_reports_from
    if monthly_through <= ruling.last_day:
        ruling.yields_after = audit_ended
        return
    first_day = max(ruling.last_day, usage_through) + ONE_DAY
    for report, effective in effective_dates.items():
        if report.received > audit_ended and effective <= first_day:
            return
    ruling.account.rulings.create(
        factor=ruling.factor,
        direction=ruling.direction,
        percent=ruling.percent,
        reason=ruling.reason,
        first_day=first_day,
        facilities_from=monthly_through + ONE_DAY,
        yields_after=audit_ended,
        recorded=ruling.recorded,
        from_audit=True,
    )


def _link_unbilled_orders(account: Any, billed_through: date) -> None:
    """A PIU that no bill has used yet follows its order, if that order can be told from the others."""
    for report in account.reports.filter(with_order=True, received__gt=billed_through):
        orders = list(account.orders.filter(placed=report.received))
        if len(orders) == 1 and orders[0].state != "completed":
            report.order = orders[0]
            report.save()


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0001_initial"),
        ("factors", "0003_withdrawals_and_recorded_dates"),
    ]

    operations = [migrations.RunPython(upgrade, migrations.RunPython.noop)]
