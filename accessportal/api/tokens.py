"""Making, revoking and recognizing API tokens."""

import hashlib
import secrets
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet

from accessportal.models import ApiToken
from common.activity import current_actor, record
from customers.access import companies_for
from customers.account_people import seen_beyond
from customers.administrators import acting_user
from customers.memberships import managed_carriers
from customers.models import CarrierRole, Role, User

PREFIX = "ap_"


def tokens_for(user: User) -> QuerySet[ApiToken]:
    """Staff who manage a carrier's people can revoke its tokens too, since it may have no one left who can."""
    tokens = ApiToken.objects.select_related("carrier", "company")
    # As with people, a carrier's token is managed by those who answer for every account that it sees.
    beyond = User.objects.filter(seen_beyond(user), carrier__isnull=False)
    tokens = tokens.exclude(carrier__isnull=False, creator__in=beyond)
    if user.carrier_id:
        return tokens.filter(carrier=user.carrier_id)
    companies = companies_for(user, Role.ADMINISTRATOR)
    return tokens.filter(Q(company__in=companies) | Q(carrier__in=managed_carriers(user)))


@transaction.atomic
def issue_token(token: ApiToken) -> str:
    """Saves the token, and returns its secret, which cannot be retrieved later."""
    secret = PREFIX + secrets.token_urlsafe(32)
    token.secret_hash = _hashed(secret)
    token.created_by = current_actor()
    token.creator = token.creator or acting_user()
    token.save()
    record("Made an API token", token, f"For {token.carrier or token.company}")
    return secret


@transaction.atomic
def revoke_token(token: ApiToken, *, now: datetime) -> None:
    token.revoked_at = token.revoked_at or now
    token.save()
    record("Revoked an API token", token)


def token_with(secret: str) -> ApiToken | None:
    return ApiToken.objects.filter(secret_hash=_hashed(secret), revoked_at=None).first()


def user_for_token(token: ApiToken) -> User:
    """An unsaved user with the token's rights, so that the API and the pages share their access checks."""
    user = User(email=str(token))
    if token.carrier_id:
        user.carrier_id = token.carrier_id
        user.token_creator_id = token.creator_id
        user.roles = {}
        user.carrier_role = CarrierRole.FILER if token.may_write else CarrierRole.VIEWER
    else:
        assert token.company_id
        user.roles = {token.company_id: Role.BILLING if token.may_write else Role.VIEWER}
    return user


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
