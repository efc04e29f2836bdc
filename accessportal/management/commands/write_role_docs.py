from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from accessportal.roles import roles_table
from common.commands import PortalCommand
from common.errors import Refusal

START = "<!-- Do not edit this table. Change accessportal/roles.py, then run: python manage.py write_role_docs -->"
END = "<!-- End of the table. -->"


class Command(PortalCommand):
    help = "Writes the manual's table of actions by role, from the same list as its test."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "path",
            nargs="?",
            type=Path,
            default=Path("docs/roles.md"),
            metavar="FILE",
            help="The page that holds the table. The default is docs/roles.md.",
        )

    def handle(self, *, path: Path, **options: Any) -> None:
        before, _, rest = path.read_text(encoding="utf-8").partition(START)
        _, end, after = rest.partition(END)
        if not end:
            raise Refusal(f"{path} has no place for the table. It needs these two lines:", START, END)
        path.write_text(f"{before}{START}\n\n{roles_table()}\n\n{END}{after}", encoding="utf-8")
        self.stdout.write(f"Wrote {path}.")
