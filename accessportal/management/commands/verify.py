from typing import Any

from accessportal.management.database_notes import say_which_database, warn_if_no_company
from accessportal.verify import checks_that_apply
from common.commands import PortalCommand
from common.errors import Refusal
from common.numbers import format_count
from common.snapshots import snapshot


class Command(PortalCommand):
    help = "Checks the books: files against hashes, calls against sums, sums against bills, bills against the ledger."

    def handle(self, **options: Any) -> None:
        say_which_database(self, verbosity=options.get("verbosity", 1))
        faults = []
        with snapshot():
            for name, check in checks_that_apply().items():
                found = list(check())
                verdict = format_count(len(found), "fault") if found else "agree"
                self.stdout.write(f"{name}: {verdict}.")
                faults += found
        warn_if_no_company(self)
        if faults:
            raise Refusal("The books do not agree.", *faults)
