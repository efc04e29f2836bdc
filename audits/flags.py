"""Finds the audit candidates: factors that are worth questioning, and the dollars at stake in each."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.db.models.expressions import CombinedExpression

from audits.developed_piu import Method, develop_piu
from audits.models import Flag, Review
from billing.bills.what_if import LastBill
from common.dates import add_months, format_date
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account
from factors.history import FactorHistory, key_of
from factors.lookups import factors_on, history_of, voip_directions
from factors.outcomes import jumped
from factors.terms import Factor
from tariffs.terms import Direction

# Call detail and a carrier's own records never agree exactly, so a smaller gap is not worth a letter.
FAR_POINTS = 10


@transaction.atomic
def review_account(account: Account, *, today: date) -> None:
    lock_row(account)
    history = history_of(account)
    last_bill = LastBill.of(account)
    flags = [
        *_pvuc_flags(account, history, last_bill, today),
        *_piu_flags(account, history, last_bill, today),
    ]
    account.flags.all().delete()
    Flag.objects.bulk_create(flags)
    reports_seen = Account.objects.filter(pk=account.pk).aggregate(count=_report_events())["count"]
    Review.objects.update_or_create(account=account, defaults={"reports_seen": reports_seen})


def _report_events() -> CombinedExpression:
    """A count that only grows, so that a withdrawal and a new filing cannot cancel out."""
    return (
        Count("reports")
        + Count("reports__order__completed")
        + Count("reports__withdrawn_date")
        + Count("reports__voided_date")
    )


def with_outdated_flags(accounts: QuerySet[Account]) -> QuerySet[Account]:
    never_reviewed = Q(review=None)
    filed_since_review = ~Q(review__reports_seen=F("filed"))
    return accounts.alias(filed=_report_events()).filter(never_reviewed | filed_since_review)


def review_new_filings(accounts: QuerySet[Account], *, today: date) -> None:
    for account in with_outdated_flags(accounts):
        review_account(account, today=today)


def stale_from(account: Account, history: FactorHistory, direction: str, today: date | None = None) -> date:
    """The last day on which the PIU is not yet more than six months old. With no filing, it is always stale."""
    reports = history.reports_of(Factor.PIU, direction)
    if not reports:
        return date.min
    received = reports[-1].received
    return add_months(received, account.company.on(today or received).rules.stale_piu_months)


def _cents_at_stake(last_bill: LastBill | None, key: str, percent: int, other_percent: int) -> int:
    """How far the last bill would move between the two values of a factor."""
    if last_bill is None or percent == other_percent:
        return 0
    difference = last_bill.difference({key: percent}, instead_of={key: other_percent})
    return abs(difference or 0)


def _pvuc_flags(
    account: Account, history: FactorHistory, last_bill: LastBill | None, today: date
) -> Iterator[Flag]:
    for direction in voip_directions(account, today):
        reports = history.reports_of(Factor.PVUC, direction)
        if not reports or not jumped(account, history, reports[-1]):
            continue
        latest = reports[-1]
        previous = history.previous(latest)
        assert previous
        if account.cases.filter(report=latest.id).exists():
            continue
        key = key_of(Factor.PVUC, direction)
        yield Flag(
            account=account,
            factor=Factor.PVUC,
            direction=direction,
            reason=Flag.Reason.JUMPED,
            detail=f"From {previous.percent}% to {latest.percent}% on {format_date(latest.received)}.",
            stake_cents=_cents_at_stake(last_bill, key, latest.percent, previous.percent),
        )


def _piu_flags(
    account: Account, history: FactorHistory, last_bill: LastBill | None, today: date
) -> Iterator[Flag]:
    for direction in Direction.values:
        key = key_of(Factor.PIU, direction)
        if key in history.ruled_on(today) or account.first_billed_day > today:
            continue
        reports = history.reports_of(Factor.PIU, direction)
        in_force = factors_on(account, history, direction, today).piu.percent or 0
        if reports:
            detail = f"{in_force}% was reported on {format_date(reports[-1].received)}."
        else:
            detail = f"Billed at the default {in_force}%."

        try:
            measured = develop_piu(account, direction, Method.MEASURED, today=today).percent
            detail += f" Call detail shows {measured}%."
        except Refusal:
            # No call shows its jurisdiction, so there is nothing to compare with.
            measured = in_force

        if not reports:
            reason = Flag.Reason.MISSING
        elif abs(measured - in_force) >= FAR_POINTS:
            reason = Flag.Reason.FAR
        elif today > stale_from(account, history, direction, today):
            reason = Flag.Reason.STALE
        else:
            continue
        yield Flag(
            account=account,
            factor=Factor.PIU,
            direction=direction,
            reason=reason,
            detail=detail,
            stake_cents=_cents_at_stake(last_bill, key, measured, in_force),
        )
