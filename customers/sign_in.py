import uuid
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import ResetPasswordForm
from django.conf import settings
from django.http import HttpRequest

from common.mail import queue_mail
from customers.models import User
from customers.two_factor import owes_code


class InvitationOnlyAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_reauthentication_methods(self, user: User) -> list[dict[str, Any]]:
        """A password is no alternative for a session that has yet to give a code."""
        methods = super().get_reauthentication_methods(user)
        if owes_code(self.request):
            return [method for method in methods if method["id"].startswith("mfa_")]
        return methods

    def send_mail(self, template_prefix: str, email: str, context: dict[str, Any]) -> None:
        """Through the outbox, so that a failing mail server loses no announcement and breaks no page."""
        site = {"name": "Access Portal", "domain": settings.SITE_URL}
        message = self.render_mail(template_prefix, email, {**context, "email": email, "current_site": site})
        queue_mail(key=f"sign-in:{uuid.uuid4()}", to=[email], subject=message.subject, body=message.body)

    def add_message(
        self, request: HttpRequest, level: int, message_template: str = "", *args: object, **kwargs: object
    ) -> None:
        # The page that follows already shows that one is signed in, or out.
        if not (message_template or "").endswith(("logged_in.txt", "logged_out.txt")):
            super().add_message(request, level, message_template, *args, **kwargs)


class PasswordResetForm(ResetPasswordForm):
    def clean_email(self) -> str:
        """Someone who never accepted their invitation has no password to reset, or it would never expire."""
        email = super().clean_email()
        self.users: list[User] = [user for user in self.users if user.has_usable_password()]
        return email
