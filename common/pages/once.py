"""A form acts once. A unique row is inserted in its action's transaction, so the database holds the rule."""

import hashlib
import json
import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone

from common.models import SentForm

TOKEN_INPUT = "form-token"
# Far longer than a session. A form from an earlier session fails the CSRF check.
KEPT_WITH_TOKEN = timedelta(days=30)
# Without a token, only time tells a retry from a second action with the same values.
KEPT_WITHOUT_TOKEN = timedelta(minutes=10)
# These differ between a form's steps, and say nothing of what it does.
_NOT_VALUES = ("csrfmiddlewaretoken", "confirm", "review")


class AlreadyDone(Exception):
    """The same form has acted before."""


@dataclass(frozen=True)
class Sending:
    """One person's post of one form with one set of values."""

    key: str
    at: datetime
    kept_for: timedelta

    def earlier(self) -> SentForm | None:
        return SentForm.objects.filter(key=self.key, expires_at__gt=self.at).first()

    @transaction.atomic
    def act_once(self, act: Callable[[], tuple[str, str]]) -> tuple[str, str]:
        """A second post waits here for the first to end. If that was refused, its row went with it."""
        SentForm.objects.filter(key=self.key, expires_at__lte=self.at).delete()
        sent, is_first = SentForm.objects.get_or_create(
            key=self.key, defaults={"expires_at": self.at + self.kept_for}
        )
        if not is_first:
            raise AlreadyDone
        message, sent.destination = act()
        sent.save(update_fields=["destination"])
        return message, sent.destination


def form_token(request: HttpRequest) -> str:
    """For the form that is about to be shown. A form keeps its token through errors and its preview."""
    return _posted_token(request) or uuid.uuid4().hex


def sending_of(request: HttpRequest, moves_money: bool) -> Sending | None:
    """None if a repeat of this post should act again, as it does with no token unless it moves money."""
    token = _posted_token(request)
    if not token and not moves_money:
        return None
    values = sorted(item for item in request.POST.lists() if item[0] not in _NOT_VALUES)
    identity = json.dumps([request.user.pk, request.get_full_path(), values])
    return Sending(
        key=hashlib.sha256(identity.encode()).hexdigest(),
        at=timezone.now(),
        kept_for=KEPT_WITH_TOKEN if token else KEPT_WITHOUT_TOKEN,
    )


def forget_old_forms(*, now: datetime) -> None:
    SentForm.objects.filter(expires_at__lte=now).delete()


def _posted_token(request: HttpRequest) -> str:
    token = request.POST.get(TOKEN_INPUT, "")
    return token if re.fullmatch("[0-9a-f]{32}", token) else ""
