"""Staff must have a second factor, and each of their sessions must give a code from it, except in the demo."""

import hashlib
from typing import Any

from allauth.account.authentication import get_authentication_records
from allauth.core import context
from allauth.mfa.adapter import get_adapter
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.forms import ActivateTOTPForm
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from common.activity import record
from common.middleware import Handler
from common.models import DemoMark
from customers.models import User
from customers.people import announce

SIGN_IN_PAGES = "/accounts/"
# In the session: a digest of the secret whose code it gave while setting the app up.
ENROLLED = "enrolled_second_factor"
_CODE = ActivateTOTPForm.base_fields["code"]


class EnrollmentForm(ActivateTOTPForm):
    """allauth keeps no record of the code that sets an app up, which is this session's first."""

    code = forms.CharField(label=_CODE.label, widget=_CODE.widget, max_length=20)

    def clean_code(self) -> str:
        code = super().clean_code()
        context.request.session[ENROLLED] = _digest(self.secret)
        return code


def _needs_second_factor(user: object) -> bool:
    if not (settings.STAFF_NEED_TWO_FACTORS and isinstance(user, User) and user.is_staff):
        return False
    return not DemoMark.objects.exists()


def _app_of(user: Any) -> Authenticator | None:
    return Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).first()


def lacks_second_factor(user: object) -> bool:
    return _needs_second_factor(user) and _app_of(user) is None


def owes_code(request: HttpRequest) -> bool:
    """Whether the person has an authenticator app, and this session has yet to give a code from it."""
    app = _app_of(request.user) if _needs_second_factor(request.user) else None
    return app is not None and not _has_given_code(request, app)


def _has_given_code(request: HttpRequest, app: Authenticator) -> bool:
    """A code from an app that has since been replaced does not count."""
    for step in get_authentication_records(request, request.user):
        if step["method"] != "mfa":
            continue
        if step.get("id") == app.pk:
            return True
        # By time and not by id, so that making new recovery codes does not shut out their owner.
        if step.get("type") == Authenticator.Type.RECOVERY_CODES and step["at"] >= app.created_at.timestamp():
            return True
    return request.session.get(ENROLLED) == _digest(get_adapter().decrypt(app.data["secret"]))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def require_of_staff(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if not _needs_second_factor(request.user):
            return get_response(request)
        app = _app_of(request.user)
        if app is None and not request.path.startswith(SIGN_IN_PAGES):
            if not messages.get_messages(request):
                messages.warning(request, "Staff need two-factor sign-in. Set it up to continue.")
            return redirect("mfa_activate_totp")
        if app and not _has_given_code(request, app):
            # The other sign-in pages are closed too: they show the recovery codes, and remove the app.
            code_page = reverse("mfa_reauthenticate")
            if request.path not in (code_page, reverse("account_logout")):
                return redirect_to_login(request.get_full_path(), code_page)
        return get_response(request)

    return middleware


@transaction.atomic
def reset_second_factor(user: User) -> None:
    Authenticator.objects.filter(user=user).delete()
    record("Reset two-factor sign-in", user)
    announce(
        user, "Your two-factor sign-in was reset. Set it up again when you next sign in.", now=timezone.now()
    )
