"""Inviting people, changing what they may do, and removing them."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime, timedelta

from allauth.account.models import EmailAddress
from django.db import transaction
from django.urls import reverse

from common.activity import current_actor, record
from common.addresses import visible
from common.errors import Refusal
from common.mail import queue_mail
from customers.account_people import limit_invitation
from customers.administrators import acting_user, keep_an_administrator, lock_roles
from customers.given_access import access_ending
from customers.models import Carrier, CarrierRole, Invitation, Role, StaffRole, User
from tariffs.models import Company

INVITATION_DAYS = 7


@dataclass(frozen=True)
class Grant:
    """A role at a carrier, or else a staff role at one company or at all of them."""

    role: int
    carrier: Carrier | None = None
    company: Company | None = None

    def __str__(self) -> str:
        if self.carrier:
            return f"{CarrierRole(self.role).label.lower()} for {self.carrier.name}"
        return StaffRole(role=self.role, company=self.company).description


@transaction.atomic
def invite(*, email: str, name: str, grant: Grant, now: datetime, inviter: User | None = None) -> str:
    """Gives the person the role. Returns their invitation's path, or nothing if they can already sign in."""
    lock_roles()
    user = person_for(email=email, name=name)
    if inviter and grant.carrier:
        limit_invitation(user, grant.carrier, grant.role, inviter=inviter)
    _apply_grant(user, grant, now)
    record("Invited", user, f"As {grant}")
    if user.has_usable_password():
        announce(user, f"You are now {grant}.", now=now)
        return ""
    return send_invitation(user, as_what=str(grant), now=now)


def person_for(*, email: str, name: str) -> User:
    user, created = User.objects.get_or_create(email=visible(email).lower(), defaults={"name": name})
    if created or not user.is_active:
        user.name = name
        user.is_active = True
        user.set_unusable_password()
        user.save()
    return user


def send_invitation(user: User, *, as_what: str, now: datetime) -> str:
    token = secrets.token_urlsafe(32)
    user.invitations.all().delete()
    invitation = user.invitations.create(
        token_hash=_hashed(token), sent_at=now, expires_at=now + timedelta(days=INVITATION_DAYS)
    )
    path = reverse("accept-invitation", args=[token])
    queue_mail(
        key=f"invitation:{invitation.token_hash}",
        to=[user.email],
        subject="You are invited to Access Portal",
        body=f"{current_actor()} has invited you to Access Portal as {as_what}.\n"
        f"Choose your password within {INVITATION_DAYS} days:",
        link=path,
    )
    return path


def open_invitation(token: str, *, now: datetime) -> Invitation | None:
    return Invitation.objects.filter(
        token_hash=_hashed(token), expires_at__gt=now, user__is_active=True
    ).first()


@transaction.atomic
def accept_invitation(invitation: Invitation, *, password: str) -> User:
    # Its sender may be being removed at this moment.
    lock_roles()
    deleted, _ = Invitation.objects.filter(pk=invitation.pk).delete()
    if not deleted:
        raise Refusal("This invitation has already been used.")
    user = invitation.user
    user.refresh_from_db()
    user.set_password(password)
    user.save()
    EmailAddress.objects.update_or_create(
        user=user, email=user.email, defaults={"verified": True, "primary": True}
    )
    record("Accepted an invitation", user)
    return user


@transaction.atomic
def change_role(user: User, grant: Grant, *, now: datetime) -> None:
    _lock_and_read(user)
    if not user.is_active:
        raise Refusal(f"{user.email} has been removed.")
    _apply_grant(user, grant, now)
    record("Changed a role", user, f"Now {grant}")
    announce(user, f"Your role has changed. You are now {grant}.", now=now)


@transaction.atomic
def remove_access(user: User, grant: Grant, *, now: datetime) -> None:
    """Takes one role away. A person who is left with none can no longer sign in.

    The tokens and open invitations that they gave with it end too.
    """
    _lock_and_read(user)
    _step_down(user, grant.company, 0, now)
    if not grant.carrier:
        user.staff_roles.filter(company=grant.company).delete()
    if not user.staff_roles.exists():
        user.is_active = False
        user.carrier = None
        user.carrier_role = None
        user.invited_by = None
        user.set_unusable_password()
        user.save()
        user.invitations.all().delete()
    record("Removed a role", user, f"Was {grant}")
    announce(user, f"You are no longer {grant}.", now=now)


def announce(user: User, change: str, *, now: datetime) -> None:
    queue_mail(
        key=f"access:{user.pk}:{now.isoformat()}:{_hashed(change)[:12]}",
        to=[user.email],
        subject="Your access to Access Portal has changed",
        body=f"{change}\nThis was done by {current_actor()}. If you did not expect it, tell your administrator.",
    )


def _apply_grant(user: User, grant: Grant, now: datetime) -> None:
    at_another_carrier = user.carrier not in (None, grant.carrier)
    staff_joining_a_carrier = grant.carrier and user.staff_roles.exists()
    if at_another_carrier or staff_joining_a_carrier:
        raise Refusal(f"{user.email} already signs in for another organization. Use another address.")
    _step_down(user, grant.company, grant.role, now)
    if grant.carrier:
        user.invited_by = acting_user()
        user.carrier = grant.carrier
        user.carrier_role = grant.role
        user.save()
        return
    user.staff_roles.update_or_create(
        company=grant.company, defaults={"role": grant.role, "invited_by": acting_user()}
    )


def _step_down(user: User, company: Company | None, new_role: int, now: datetime) -> None:
    """Call it before the role changes."""
    if new_role < (CarrierRole.ADMINISTRATOR if user.carrier_id else Role.ADMINISTRATOR):
        keep_an_administrator(user, company, now=now)
    ending = access_ending(user, company, new_role=new_role)
    why = f"It ended with the role of {user}"
    for token in ending.tokens:
        token.revoked_at = now
        token.save(update_fields=["revoked_at"])
        record("Revoked an API token", token, why)
    # An invitation gives its role at once, so the role must go too, or a later invitation would bring it back.
    for staff_role in ending.staff_roles:
        remove_access(staff_role.user, Grant(staff_role.role, company=staff_role.company), now=now)
    for person in ending.carrier_people:
        remove_access(person, Grant(person.carrier_role or 0, carrier=person.carrier), now=now)
    for auditor in ending.auditors:
        auditor.invitations.all().delete()
        record("Ended an invitation", auditor, why)


def _lock_and_read(user: User) -> None:
    lock_roles()
    user.refresh_from_db()
    vars(user).pop("roles", None)


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
