"""Imposing a factor override, and ending one."""

from datetime import date
from typing import Any

from django.db import transaction

from common.activity import record
from common.errors import Refusal
from common.locks import lock_row
from common.row_cache import remembered
from customers.models import Account
from factors.models import Ruling


def default_recorded(account: Account, first_day: date) -> date:
    """For an override that does not say when it was recorded. No filing that was billed by then ends it."""
    last_bill_date = remembered(("last bill date", account.pk), account.last_bill_date)
    return max(first_day, last_bill_date or date.min)


def impose(
    account: Account,
    *,
    factor: str,
    direction: str,
    percent: int | None,
    reason: str,
    recorded: date | None = None,
    **dates: Any,
) -> Ruling:
    ruling = account.rulings.create(
        factor=factor,
        direction=direction,
        percent=percent,
        reason=reason,
        recorded=recorded or default_recorded(account, dates["first_day"]),
        from_audit=dates.get("holds_reports_from") is not None,
        **dates,
    )
    record("Imposed a factor override", ruling, reason)
    return ruling


@transaction.atomic
def end_ruling(ruling: Ruling, *, last_day: date) -> None:
    lock_row(ruling.account)
    lock_row(ruling)
    if last_day >= ruling.latest_day:
        raise Refusal("The override already ends by that day. To extend it, add another.")
    ruling.ended_date = last_day
    ruling.save()
    record("Ended a factor override", ruling, f"Its last day is {last_day}")


@transaction.atomic
def resume_ruling(ruling: Ruling, *, reason: str) -> None:
    """Takes back `end_ruling`."""
    lock_row(ruling.account)
    lock_row(ruling)
    ruling.ended_date = None
    ruling.save()
    record("Resumed a factor override", ruling, reason)
