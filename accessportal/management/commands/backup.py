from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accessportal.backup import back_up
from accessportal.management.database_notes import say_which_database, warn_if_no_company
from common.commands import PortalCommand


class Command(PortalCommand):
    help = "Writes the database and every stored file to one zip file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *, path: Path, **options: Any) -> None:
        say_which_database(self, verbosity=options.get("verbosity", 1))
        back_up(path)
        self.stdout.write(f"Wrote {path}. It holds call records and password hashes, so keep it private.")
        warn_if_no_company(self)
