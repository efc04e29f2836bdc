"""Reads an account's factors from the database."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields
from datetime import date

from customers.models import Account
from factors.history import FactorHistory, ReportFacts
from factors.in_force import Factors, factors_for
from factors.models import Report, Ruling
from factors.terms import FACILITY
from tariffs.terms import Direction

# Give these to `prefetch_related` before asking for many accounts' histories.
HISTORY = ("reports", "rulings")


def history_of(account: Account) -> FactorHistory:
    return FactorHistory(
        (report.facts for report in account.reports.all()),
        (ruling.facts for ruling in account.rulings.all()),
        window_days=account.company.rules.report_window_days,
    )


def histories_of(accounts: Iterable[Account]) -> dict[int, FactorHistory]:
    """By account id. It builds no model for each report, of which a page of accounts has thousands."""
    by_id = {account.pk: account for account in accounts}
    columns = [field.name for field in fields(ReportFacts)]
    reports = defaultdict(list)
    for row in Report.objects.filter(account__in=by_id).order_by().values("account", *columns):
        account_id = row.pop("account")
        reports[account_id].append(ReportFacts(**row))
    rulings = defaultdict(list)
    for ruling in Ruling.objects.filter(account__in=by_id):
        rulings[ruling.account_id].append(ruling.facts)

    histories = {}
    for account_id, account in by_id.items():
        window_days = account.company.rules.report_window_days
        histories[account_id] = FactorHistory(
            reports[account_id], rulings[account_id], window_days=window_days
        )
    return histories


def voip_directions(account: Account) -> list[str]:
    """Facilities are split for VoIP wherever the minutes of either direction are."""
    directions: list[str] = [direction for direction in Direction.values if account.splits_voip(direction)]
    if directions:
        directions.append(FACILITY)
    return directions


def factors_on(account: Account, history: FactorHistory, direction: str, day: date) -> Factors:
    """What a bill dated that day would apply to that day's calls."""
    company = account.company
    return factors_for(
        direction,
        history.reported_by(day) | history.ruled_on(day),
        default_piu=company.default_piu,
        method=company.pvu_method if direction in voip_directions(account) else "",
    )
