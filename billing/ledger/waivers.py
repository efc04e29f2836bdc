"""Waiving late charges. The next bill gives back any that were billed, with those that grew on them."""

from datetime import date

from django.db import transaction
from django.urls import reverse

from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.ledger.history_reader import history_of
from billing.ledger.late_charges import late_cents, waived_cents
from billing.ledger.posting import settle
from billing.ledger.replay import replay
from billing.models import Bill, LateChargeWaiver
from common.activity import record
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from customers.models import Account, User


def waivable_cents(account: Account, *, through: date) -> dict[int, int]:
    """By the id of each bill that has any: the late charges accrued on it, billed or not, and not waived."""
    history = history_of(account)
    waivable = {}
    for key, debts in replay(history).debts.items():
        cents = late_cents(debts, through) - waived_cents(debts, history.waivers.get(key, ()), through)
        if cents > 0 and key in history.bill_ids:
            waivable[history.bill_ids[key]] = cents
    return waivable


@transaction.atomic
def waive_late_charges(bill: Bill, cents: int, *, reason: str, by: User, today: date) -> LateChargeWaiver:
    account = bill.account
    lock_row(account)
    most = waivable_cents(account, through=today).get(bill.pk, 0)
    if not 0 < cents <= most:
        raise Refusal(f"Late charges of {dollars(most)} have accrued on {bill} and are not yet waived.")
    path = reverse("waive", args=[account.pk], query={"bill": bill.pk})
    action = LimitedAction(account, cents, f"Waive late charges on {bill}", path)
    count_toward_limit(action, by=by, today=today)
    waiver = account.waivers.create(bill=bill, day=today, cents=cents, reason=reason)
    record("Waived late charges", waiver, reason)
    settle(account, today)
    return waiver


@transaction.atomic
def cancel_waiver(waiver: LateChargeWaiver, *, reason: str, today: date, by: User | None = None) -> None:
    """If a bill has given the charges back, the next one bills them again."""
    lock_row(waiver.account)
    lock_row(waiver)
    if waiver.canceled:
        raise Refusal("That waiver has been canceled already.")
    path = reverse("cancel-waiver", args=[waiver.pk])
    action = LimitedAction(waiver.account, waiver.cents, f"Cancel a waiver on {waiver.bill}", path)
    count_toward_limit(action, by=by, today=today)
    waiver.canceled = today
    waiver.save()
    record("Canceled a waiver", waiver, reason)
    settle(waiver.account, today)
