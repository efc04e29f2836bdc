from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.utils import timezone

from common.addresses import is_address, visible
from common.commands import PortalCommand
from common.errors import Refusal
from common.outages import storable
from customers.models import Role
from customers.people import INVITATION_DAYS, Grant, invite


class Command(PortalCommand):
    help = "Creates an administrator of every company, and prints the link at which they choose a password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", default="Administrator")

    def handle(self, *, email: str, name: str, **options: Any) -> None:
        email = visible(storable(email))
        if not is_address(email):
            raise Refusal(f"“{email}” is not an email address.")
        path = invite(
            email=email, name=storable(name)[:150], grant=Grant(Role.ADMINISTRATOR), now=timezone.now()
        )
        if path:
            self.stdout.write(
                f"Open this within {INVITATION_DAYS} days to choose a password:\n{settings.SITE_URL}{path}"
            )
        else:
            self.stdout.write(f"{email} is now an administrator, and keeps the same password.")
