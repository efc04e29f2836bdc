"""Staff must have a second factor, except in the demo."""

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from common.activity import record
from common.middleware import Handler
from common.models import DemoMark
from customers.models import User
from customers.people import announce

SIGN_IN_PAGES = "/accounts/"


def lacks_second_factor(user: object) -> bool:
    if not (settings.STAFF_NEED_TWO_FACTORS and isinstance(user, User) and user.is_staff):
        return False
    if Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists():
        return False
    return not DemoMark.objects.exists()


def require_of_staff(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if not request.path.startswith(SIGN_IN_PAGES) and lacks_second_factor(request.user):
            if not messages.get_messages(request):
                messages.warning(request, "Staff need two-factor sign-in. Set it up to continue.")
            return redirect("mfa_activate_totp")
        return get_response(request)

    return middleware


@transaction.atomic
def reset_second_factor(user: User) -> None:
    Authenticator.objects.filter(user=user).delete()
    record("Reset two-factor sign-in", user)
    announce(
        user, "Your two-factor sign-in was reset. Set it up again when you next sign in.", now=timezone.now()
    )
