from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from accessportal.backup import restore
from common.activity import record
from common.commands import PortalCommand


class Command(PortalCommand):
    help = "Brings a backup into a new database and file store, and checks its books."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, metavar="FILE")

    def handle(self, *, path: Path, **options: Any) -> None:
        restore(path)
        record("Restored a backup", path.name)
        self.stdout.write(f"Restored {path}.")
        call_command("verify", stdout=self.stdout)
