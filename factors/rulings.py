"""Imposing a factor override, and ending one."""

from datetime import date
from typing import Any

from django.db import transaction

from common.activity import record
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account
from factors.models import Ruling


def impose(
    account: Account, *, factor: str, direction: str, percent: int | None, reason: str, **dates: Any
) -> Ruling:
    ruling = account.rulings.create(
        factor=factor, direction=direction, percent=percent, reason=reason, **dates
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
