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
from common.locks import hold_lock
from common.mail import queue_mail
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
def invite(*, email: str, name: str, grant: Grant, now: datetime) -> str:
    """Gives the person the role. Returns their invitation's path, or nothing if they can already sign in."""
    user = person_for(email=email, name=name)
    _apply_grant(user, grant)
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
    deleted, _ = Invitation.objects.filter(pk=invitation.pk).delete()
    if not deleted:
        raise Refusal("This invitation has already been used.")
    user = invitation.user
    user.set_password(password)
    user.save()
    EmailAddress.objects.update_or_create(
        user=user, email=user.email, defaults={"verified": True, "primary": True}
    )
    record("Accepted an invitation", user)
    return user


@transaction.atomic
def change_role(user: User, grant: Grant, *, now: datetime) -> None:
    _apply_grant(user, grant)
    record("Changed a role", user, f"Now {grant}")
    announce(user, f"Your role has changed. You are now {grant}.", now=now)


@transaction.atomic
def remove_access(user: User, grant: Grant, *, now: datetime) -> None:
    """Takes one role away. A person who is left with none can no longer sign in."""
    if not grant.carrier:
        _keep_an_administrator(user, grant.company)
        user.staff_roles.filter(company=grant.company).delete()
    if not user.staff_roles.exists():
        user.is_active = False
        user.carrier = None
        user.carrier_role = None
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


def _apply_grant(user: User, grant: Grant) -> None:
    at_another_carrier = user.carrier not in (None, grant.carrier)
    staff_joining_a_carrier = grant.carrier and user.staff_roles.exists()
    if at_another_carrier or staff_joining_a_carrier:
        raise Refusal(f"{user.email} already signs in for another organization. Use another address.")
    if grant.carrier:
        user.carrier = grant.carrier
        user.carrier_role = grant.role
        user.save()
        return
    if grant.role < Role.ADMINISTRATOR:
        _keep_an_administrator(user, grant.company)
    user.staff_roles.update_or_create(company=grant.company, defaults={"role": grant.role})


def _keep_an_administrator(user: User, company: Company | None) -> None:
    hold_lock("administrators")
    administrators = StaffRole.objects.filter(company=None, role=Role.ADMINISTRATOR)
    if company is None and list(administrators.values_list("user", flat=True)) == [user.pk]:
        raise Refusal(f"{user.email} is the only administrator of every company. Appoint another first.")


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
