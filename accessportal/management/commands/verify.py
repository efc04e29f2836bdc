from typing import Any

from accessportal.verify import CHECKS
from common.commands import PortalCommand
from common.errors import Refusal
from common.numbers import format_count
from common.snapshots import snapshot


class Command(PortalCommand):
    help = "Checks the books: files against hashes, calls against sums, sums against bills, bills against the ledger."

    def handle(self, **options: Any) -> None:
        faults = []
        with snapshot():
            for name, check in CHECKS.items():
                found = list(check())
                self.stdout.write(f"{name}: {format_count(len(found), 'fault') if found else 'agree'}.")
                faults += found
        if faults:
            raise Refusal("The books do not agree.", *faults)
