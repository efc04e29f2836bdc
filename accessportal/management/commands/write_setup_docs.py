from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accessportal.setup.manual import setup_files_page
from common.commands import PortalCommand


class Command(PortalCommand):
    help = "Writes the manual's page on setup files, from the same columns as the portal's help."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path",
            nargs="?",
            type=Path,
            default=Path("docs/setup-files.md"),
            metavar="FILE",
            help="Where to write it. The default is docs/setup-files.md.",
        )

    def handle(self, *, path: Path, **options: Any) -> None:
        path.write_text(setup_files_page(), encoding="utf-8")
        self.stdout.write(f"Wrote {path}.")
