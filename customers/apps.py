from collections.abc import Callable
from typing import Any

from django.apps import AppConfig


class CustomersConfig(AppConfig):
    name = "customers"

    def ready(self) -> None:
        """allauth makes these changes in its own views, and a signal is how it tells us of them."""
        from allauth.account import signals as account
        from allauth.mfa import signals as mfa

        for signal, action in (
            (account.password_changed, "Changed their password"),
            (account.password_set, "Changed their password"),
            (account.password_reset, "Reset their password"),
            (account.email_changed, "Changed their email"),
            (mfa.authenticator_added, "Added a second factor"),
            (mfa.authenticator_removed, "Removed a second factor"),
            (mfa.authenticator_reset, "Made new recovery codes"),
        ):
            signal.connect(_activity_recorder(action), weak=False)


def _activity_recorder(action: str) -> Callable[..., None]:
    from common.activity import acting_as, record
    from common.models import Activity

    def receiver(user: Any, from_email_address: Any = None, **_: Any) -> None:
        detail = f"It was {from_email_address.email}" if from_email_address else ""
        with acting_as(user.email, Activity.Source.PAGE):
            record(action, user, detail)

    return receiver
