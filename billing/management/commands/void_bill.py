from argparse import ArgumentParser
from typing import Any

from billing.bills.void import void_bill
from billing.models import Bill
from common.clock import today
from common.commands import PortalCommand
from common.errors import Refusal
from common.money import dollars


class Command(PortalCommand):
    help = "Voids an account's latest bill. The next overnight run drafts its period again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", metavar="NUMBER", help="The bill's number, such as 0049-EXA-0003.")
        parser.add_argument("--reason", required=True, metavar="TEXT", help="The carrier sees this.")

    def handle(self, *, number: str, reason: str, **options: Any) -> None:
        bill = Bill.including_void.filter(number__iexact=number.strip()).first()
        if bill is None:
            raise Refusal(f"There is no bill {number}.")
        void_bill(bill, reason=reason, today=today(bill.account.company.time_zone))
        self.stdout.write(
            f"Voided {bill}, dated {bill.bill_date}, for {dollars(bill.total_cents)}. "
            "The next overnight run drafts its period again."
        )
