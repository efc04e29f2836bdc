"""Imposing a factor, and ending one that was imposed."""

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
    record("Imposed a ruling", ruling, reason)
    return ruling


@transaction.atomic
def end_ruling(ruling: Ruling, *, last_day: date) -> None:
    lock_row(ruling.account)
    lock_row(ruling)
    if last_day >= min(ruling.last_day or date.max, ruling.ended_date or date.max):
        raise Refusal("The ruling ends by that day already. To extend it, add another.")
    ruling.ended_date = last_day
    ruling.save()
    record("Ended a ruling", ruling, f"Its last day is {last_day}")
