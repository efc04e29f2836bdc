from typing import Any

from django.core.management.commands import migrate

from accessportal.management.database_notes import say_which_database


class Command(migrate.Command):
    """Django's own command, which first says which database it is about to change."""

    def handle(self, *args: Any, **options: Any) -> None:
        say_which_database(self, verbosity=options["verbosity"])
        super().handle(*args, **options)
