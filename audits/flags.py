"""Finds the factors that are worth asking about, and the dollars at stake in each."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet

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
    history, last_bill = history_of(account), LastBill.of(account)
    flags = [*_pvuc_flags(account, history, last_bill), *_piu_flags(account, history, last_bill, today)]
    account.flags.all().delete()
    Flag.objects.bulk_create(flags)
    Review.objects.update_or_create(account=account, defaults={"reports_seen": len(history.reports)})


def review_new_filings(accounts: QuerySet[Account], *, today: date) -> None:
    for account in accounts.alias(filed=Count("reports")).filter(
        Q(review=None) | ~Q(review__reports_seen=F("filed"))
    ):
        review_account(account, today=today)


def stale_from(account: Account, history: FactorHistory, direction: str) -> date:
    """The last day on which the PIU is not yet more than six months old. With no report, it always is."""
    reports = history.reports_of(Factor.PIU, direction)
    return add_months(reports[-1].received, account.company.rules.stale_piu_months) if reports else date.min


def _stake(last_bill: LastBill | None, key: str, one: int, other: int) -> int:
    return (
        abs(last_bill.difference({key: one}, instead_of={key: other}) or 0)
        if last_bill and one != other
        else 0
    )


def _pvuc_flags(account: Account, history: FactorHistory, last_bill: LastBill | None) -> Iterator[Flag]:
    for direction in voip_directions(account):
        reports = history.reports_of(Factor.PVUC, direction)
        if (
            reports
            and jumped(account, history, reports[-1])
            and not account.cases.filter(report=reports[-1].id).exists()
        ):
            before, latest = reports[-2:]
            yield Flag(
                account=account,
                factor=Factor.PVUC,
                direction=direction,
                reason=Flag.Reason.JUMPED,
                detail=f"From {before.percent}% to {latest.percent}% on {format_date(latest.received)}.",
                stake_cents=_stake(last_bill, key_of(Factor.PVUC, direction), latest.percent, before.percent),
            )


def _piu_flags(
    account: Account, history: FactorHistory, last_bill: LastBill | None, today: date
) -> Iterator[Flag]:
    for direction in Direction.values:
        key, reports = key_of(Factor.PIU, direction), history.reports_of(Factor.PIU, direction)
        if key in history.ruled_on(today) or account.opened > today:
            continue
        measured = in_force = factors_on(account, history, direction, today).piu.percent or 0
        detail = (
            f"{in_force}% was reported on {format_date(reports[-1].received)}."
            if reports
            else f"Billed at the default {in_force}%."
        )
        with suppress(Refusal):
            measured = develop_piu(account, direction, Method.MEASURED, today=today).percent
            detail += f" Call detail shows {measured}%."
        if not reports:
            reason = Flag.Reason.MISSING
        elif abs(measured - in_force) >= FAR_POINTS:
            reason = Flag.Reason.FAR
        elif today > stale_from(account, history, direction):
            reason = Flag.Reason.STALE
        else:
            continue
        stake = _stake(last_bill, key, measured, in_force)
        yield Flag(
            account=account,
            factor=Factor.PIU,
            direction=direction,
            reason=reason,
            detail=detail,
            stake_cents=stake,
        )
