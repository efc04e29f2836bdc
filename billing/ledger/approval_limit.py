"""How much the Billing role may credit or reverse on one account, and how the rest reaches an approver."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet, Sum

from billing.models import LimitUse, Referral
from common.activity import current_actor, record
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.money import dollars
from customers.access import holds_at, staff_addresses
from customers.models import Account, Role, User

LIMIT_DAYS = 30


@dataclass(frozen=True)
class LimitedAction:
    account: Account
    # Never negative: a reversal counts whichever way it moves the balance.
    cents: int
    # Such as "Resolve dispute D-0001".
    words: str
    # The page on which an approver can do it.
    path: str


class OverLimit(Refusal):
    def __init__(self, action: LimitedAction, used_cents: int) -> None:
        limit = dollars(action.account.company.approval_limit_cents)
        cause = (
            f"Only an approver can do this. It comes to {dollars(action.cents)}, and the Billing role may credit "
            f"or reverse {limit} on {action.account} in {LIMIT_DAYS} days."
        )
        if used_cents:
            cause += f" {dollars(used_cents)} of that is used."
        super().__init__(cause)
        self.action = action


def is_limited(user: User, account: Account) -> bool:
    return not holds_at(user, account.company_id, Role.APPROVER)


def recent_uses(account: Account, today: date) -> QuerySet[LimitUse]:
    """Today is the last of the days."""
    return LimitUse.objects.filter(account=account, day__gt=today - timedelta(days=LIMIT_DAYS))


def used_cents(account: Account, today: date) -> int:
    return int(recent_uses(account, today).aggregate(total=Sum("cents", default=0))["total"])


@transaction.atomic
def count_toward_limit(action: LimitedAction, *, by: User | None, today: date) -> None:
    """Call it in the action's own transaction, which `OverLimit` undoes. With no user, the program is acting."""
    if by is None:
        return
    account = action.account
    lock_row(account)
    if action.cents and is_limited(by, account):
        used = used_cents(account, today)
        if used + action.cents > account.company.approval_limit_cents:
            raise OverLimit(action, used)
        LimitUse.objects.create(
            account=account, day=today, cents=action.cents, action=action.words, recorded_by=by.email
        )
    for referral in Referral.objects.filter(account=account, path=action.path, is_open=True):
        _close(referral, "Done")


@transaction.atomic
def refer(action: LimitedAction, *, note: str, by: User, today: date) -> Referral:
    account = action.account
    lock_row(account)
    if earlier := Referral.objects.filter(account=account, path=action.path, is_open=True).first():
        raise Refusal(f"{earlier.requested_by} has asked for this already, and it waits for an approver.")
    referral = Referral.objects.create(
        account=account,
        action=action.words,
        cents=action.cents,
        path=action.path,
        note=note,
        requested_by=by,
        requested_date=today,
    )
    record("Asked for approval", referral, note)
    queue_mail(
        key=f"referral:{referral.pk}",
        to=staff_addresses(account.company, Role.APPROVER),
        subject=f"To approve: {referral}",
        body=f"This is above the Billing role's approval limit. {by} asks: {note}",
        link=referral.get_absolute_url(),
    )
    return referral


@transaction.atomic
def decline_referral(referral: Referral, *, reason: str, by: User) -> None:
    lock_row(referral.account)
    lock_row(referral)
    if not referral.is_open:
        raise Refusal("This has been decided already.")
    if by != referral.requested_by and is_limited(by, referral.account):
        raise Refusal("Only an approver can decide this.")
    _close(referral, "Withdrawn" if by == referral.requested_by else "Declined", reason)


def _close(referral: Referral, outcome: str, reason: str = "") -> None:
    referral.is_open = False
    referral.save()
    record("Closed a request for approval", referral, f"{outcome}. {reason}".strip())
    asker = referral.requested_by
    if asker.email != current_actor() and holds_at(asker, referral.account.company_id, Role.VIEWER):
        queue_mail(
            key=f"referral:{referral.pk}:closed",
            to=[asker.email],
            subject=f"{outcome}: {referral}",
            body=f"{outcome} by {current_actor()}. {reason}".strip(),
            link=referral.account.get_absolute_url(),
        )
