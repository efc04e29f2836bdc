from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from accessportal.backup import restore
from accessportal.management.database_notes import say_which_database
from common.activity import record
from common.commands import PortalCommand


class Command(PortalCommand):
    help = "Restores a backup into a new database and file store, and then runs verify."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *, path: Path, **options: Any) -> None:
        say_which_database(self, verbosity=options.get("verbosity", 1))
        restore(path)
        record("Restored a backup", path.name)
        self.stdout.write(f"Restored {path}.")
        # At verbosity 0 it prints its results, but does not name the database again.
        call_command("verify", verbosity=0, stdout=self.stdout, stderr=options.get("stderr"))
