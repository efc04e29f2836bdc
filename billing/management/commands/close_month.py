from argparse import ArgumentParser
from typing import Any

from billing.reports.arguments import company_named, month_named
from billing.reports.closing import close_month
from common.clock import today
from common.commands import PortalCommand


class Command(PortalCommand):
    help = "Closes a company's month, and any open one before it. A closed month cannot be reopened."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ocn", metavar="OCN", help="The company's operating company number.")
        parser.add_argument("month", metavar="YYYY-MM", help="A month that has ended, such as 2017-02.")

    def handle(self, *, ocn: str, month: str, **options: Any) -> None:
        company = company_named(ocn)
        first_day = month_named(month)
        closing = close_month(company, first_day, today=today(company.time_zone))
        if not closing.months:
            self.stdout.write(f"{first_day:%B %Y} at {company} is closed already.")
            return
        for finding in closing.left_open:
            self.stdout.write(finding)
        for closed in closing.months:
            self.stdout.write(f"Closed {closed}.")
