import uuid
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import AddEmailForm, LoginForm, ResetPasswordForm
from django import forms
from django.conf import settings
from django.http import HttpRequest

from common.addresses import LONGEST_ADDRESS, AddressField, visible
from common.mail import queue_mail
from common.outages import storable
from customers.models import User


class InvitationOnlyAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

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


def as_stored(typed: str) -> str:
    """Without invisible characters, unless the upgrade left them in because another person has the clean address."""
    typed = storable(typed).strip()
    clean = visible(typed)
    if clean != typed and User.objects.filter(email=typed.lower()).exists():
        return typed
    return clean


class _SignInAddressField(forms.EmailField):
    def __init__(self, like: forms.Field) -> None:
        super().__init__(label=like.label, widget=like.widget, max_length=LONGEST_ADDRESS)

    def to_python(self, value: object) -> str:
        return as_stored(super().to_python(value) or "").lower()


class SignInForm(LoginForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"] = _SignInAddressField(self.fields["login"])


class NewAddressForm(AddEmailForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        like = self.fields["email"]
        self.fields["email"] = AddressField(label=like.label, widget=like.widget)


class PasswordResetForm(ResetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["email"] = _SignInAddressField(self.fields["email"])

    def clean_email(self) -> str:
        """Someone who never accepted their invitation has no password to reset, or it would never expire."""
        email = super().clean_email()
        self.users: list[User] = [user for user in self.users if user.has_usable_password()]
        return email
