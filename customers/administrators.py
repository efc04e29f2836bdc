"""Keeping an administrator for each carrier and company, and for the whole installation."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import transaction

from common.activity import current_actor
from common.errors import Refusal
from common.locks import hold_lock
from customers.access import holds_everywhere
from customers.models import CarrierRole, Role, User
from tariffs.models import Company


def lock_roles() -> None:
    """Changes of role take turns, so that two administrators cannot each count on the other's staying."""
    hold_lock("administrators")


def acting_user() -> User | None:
    """None for a command or a token."""
    return User.objects.filter(email=current_actor(), is_active=True).first()


@contextmanager
def while_role_stands(user: User) -> Iterator[None]:
    """For giving or taking access. A request that began just before its sender was removed does neither."""
    with transaction.atomic():
        lock_roles()
        stored = User.objects.get(pk=user.pk)
        if not stored.is_active or (stored.roles, stored.carrier_role) != (user.roles, user.carrier_role):
            raise Refusal("Your own role has just changed, so nothing was done.")
        yield


def keep_an_administrator(user: User, company: Company | None, *, now: datetime) -> None:
    """Refuses to take the role from the last one. Call it under `lock_roles`, with the user as stored.

    Someone who has not accepted their invitation can always be removed, since the address may be mistyped.
    """
    if not user.has_usable_password():
        return
    actor = acting_user()
    if user.carrier:
        where = user.carrier.name
        administrators = user.carrier.people.filter(carrier_role=CarrierRole.ADMINISTRATOR)
    elif company and _stays_in_charge(user, actor):
        return
    else:
        where = company.name if company else "every company"
        administrators = User.objects.filter(
            staff_roles__company=company, staff_roles__role=Role.ADMINISTRATOR
        )
    if not administrators.filter(pk=user.pk).exists():
        return
    for other in administrators.filter(is_active=True).exclude(pk=user.pk):
        if other.has_usable_password():
            return
        # Someone who has left can be removed as soon as their successor is invited.
        if actor not in (None, user) and _is_invited_by_another(other, user, company, now):
            return
    raise Refusal(
        f"{user.email} is the only administrator of {where} who can sign in. Appoint another first."
    )


def _stays_in_charge(user: User, actor: User | None) -> bool:
    """An administrator of every company may take one company over, but cannot be left it unasked."""
    return any(person and holds_everywhere(person, Role.ADMINISTRATOR) for person in (user, actor))


def _is_invited_by_another(invitee: User, user: User, company: Company | None, now: datetime) -> bool:
    if invitee.invited_by == user or invitee.staff_roles.filter(company=company, invited_by=user).exists():
        return False
    return invitee.invitations.filter(expires_at__gt=now).exists()
