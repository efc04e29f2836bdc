from argparse import ArgumentParser
from typing import Any

from common.commands import PortalCommand
from common.errors import Refusal
from customers.models import User
from customers.sign_in import as_stored
from customers.two_factor import reset_second_factor


class Command(PortalCommand):
    help = "Removes the second factor of someone who has lost both their device and their recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *, email: str, **options: Any) -> None:
        user = User.objects.filter(email=as_stored(email).lower()).first()
        if user is None:
            raise Refusal(f"No one signs in as {email}.")
        reset_second_factor(user)
        self.stdout.write(f"{user} can now sign in with a password, and has been notified.")
