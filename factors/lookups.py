"""Reads an account's factors from the database."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from datetime import date
from functools import cache, partial

from django.db.models import F, Q, prefetch_related_objects

from circuits.models import Order
from common.dates import ONE_DAY
from customers.billing_settings import BillingSettings, settings_on
from customers.models import Account
from factors.history import BillFacts, FactorHistory, Figure, ReportFacts
from factors.in_force import Factors, factors_for, on_trunk_group
from factors.models import Report, Ruling
from factors.terms import FACILITY

# Give these to `prefetch_related` before asking for many accounts' settings, or their histories.
SETTINGS = ("versions", "company__versions__rules")
HISTORY = ("reports__order", "rulings", *SETTINGS)

_BillReader = Callable[[], dict[int, BillFacts]]


def history_of(account: Account) -> FactorHistory:
    rows = list(account.reports.all())
    prefetch_related_objects([report for report in rows if report.order_id], "order")
    reports = []
    voided = []
    for report in rows:
        # Whatever its order's state, since a bill may have used it before the order was reopened.
        if report.is_taken_back:
            voided.append(report.facts)
        elif not report.order or report.order.state == Order.State.COMPLETED:
            reports.append(report.facts)
    return _history(account, reports, voided, account.rulings.all(), partial(_bills_of, [account]))


def histories_of(accounts: Iterable[Account]) -> dict[int, FactorHistory]:
    """By account id. It builds no model for each report, of which a page of accounts has thousands."""
    by_id = {account.pk: account for account in accounts}
    columns = [field.name for field in fields(ReportFacts)]
    is_taken_back = Q(withdrawn_date__isnull=False) | Q(voided_date__isnull=False)
    counts = Q(order=None) | Q(order__state=Order.State.COMPLETED)
    rows = Report.objects.filter(counts | is_taken_back, account__in=by_id)
    rows = rows.annotate(order_completed=F("order__completed")).order_by()
    reports = defaultdict(list)
    voided = defaultdict(list)
    for row in rows.values("account", "withdrawn_date", "voided_date", *columns):
        facts = ReportFacts(**{column: row[column] for column in columns})
        if row["withdrawn_date"] or row["voided_date"]:
            voided[row["account"]].append(facts)
        else:
            reports[row["account"]].append(facts)
    rulings = defaultdict(list)
    for ruling in Ruling.objects.filter(account__in=by_id):
        rulings[ruling.account_id].append(ruling)

    read_bills = cache(lambda: _bills_of(by_id.values()))
    histories = {}
    for pk, account in by_id.items():
        histories[pk] = _history(account, reports[pk], voided[pk], rulings[pk], read_bills)
    return histories


def _history(
    account: Account,
    reports: list[ReportFacts],
    voided: list[ReportFacts],
    rulings: Iterable[Ruling],
    read_bills: _BillReader,
) -> FactorHistory:
    company = account.company
    window_changes = {day: company.on(day).rules.report_window_days for day in company.change_days("rules")}
    return FactorHistory(
        reports,
        (ruling.facts for ruling in rulings),
        window_days=company.rules.report_window_days,
        voided=voided,
        window_changes=window_changes,
        read_bills=lambda: read_bills()[account.pk],
    )


def _bills_of(accounts: Collection[Account]) -> dict[int, BillFacts]:
    # Billing is a layer above, so its model is reached through the account.
    bills = Account.bills.rel.related_model.objects.filter(account__in=accounts)  # type: ignore[attr-defined]
    issued: dict[int, dict[date, dict[str, Figure]]] = defaultdict(dict)
    for account_id, bill_date, stored in bills.values_list("account", "bill_date", "terms__reports"):
        issued[account_id][bill_date] = {key: Figure(**figure) for key, figure in stored.items()}

    facts = {}
    for account in accounts:
        first_unbilled_day = account.first_billed_day
        if issued[account.pk]:
            first_unbilled_day = max(issued[account.pk]) + ONE_DAY
        facts[account.pk] = BillFacts(
            issued[account.pk],
            first_unbilled_day,
            account.bill_day,
            opened=account.opened,
            billing_from=account.billing_from,
        )
    return facts


def voip_directions(account: Account, day: date | None = None) -> list[str]:
    """Facilities are split for VoIP wherever the minutes of either direction are.

    With no day, the account's dated settings are left out.
    """
    settings = settings_on(account, day) if day else BillingSettings.undated(account)
    directions = list(settings.split_directions)
    if directions:
        directions.append(FACILITY)
    return directions


def factors_on(
    account: Account, history: FactorHistory, direction: str, day: date, trunk_group: str = ""
) -> Factors:
    """What a bill dated that day would apply to that day's calls."""
    settings = settings_on(account, day)
    return factors_for(
        direction,
        on_trunk_group(history.reported_by(day), trunk_group)
        | history.ruled_on(day, on_facilities=direction == FACILITY),
        default_piu=settings.default_piu,
        method=settings.pvu_method if direction in voip_directions(account, day) else "",
    )


def trunk_group_factors_on(account: Account, history: FactorHistory, day: date) -> list[Factors]:
    """One for each trunk group and direction whose own PIU is in force. Its source names the group."""
    named = sorted(
        {(report.trunk_group, report.direction) for report in history.reports if report.trunk_group}
    )
    rows = []
    for trunk_group, direction in named:
        factors = factors_on(account, history, direction, day, trunk_group)
        if factors != factors_on(account, history, direction, day):
            rows.append(factors)
    return rows
