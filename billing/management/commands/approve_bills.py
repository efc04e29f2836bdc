from argparse import ArgumentParser
from typing import Any

from billing.bills.approval import approve_draft, awaiting_approval
from billing.documents.delivery import finish_deliveries
from billing.documents.pdfs import print_missing_pdfs
from billing.models import PendingBill
from common.commands import PortalCommand
from common.errors import Refusal
from customers.models import Account


class Command(PortalCommand):
    help = "Issues the drafts that are awaiting approval."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--ban", help="Approve only this account's draft.")

    def handle(self, *, ban: str | None, **options: Any) -> None:
        drafts = awaiting_approval()
        if ban:
            account = Account.objects.filter(ban__iexact=ban.strip()).first()
            if account is None:
                raise Refusal(f"There is no account {ban}.")
            drafts = drafts.filter(account=account)
            held = PendingBill.objects.filter(account=account, total_cents=None).first()
            if held:
                raise Refusal(f"{account}: the bill of {held.bill_date} is held.", *held.gaps)
        if not drafts:
            self.stdout.write("No draft waits for approval.")
        problems = []
        for pending in drafts:
            try:
                result = approve_draft(pending.account)
            except Refusal as refusal:
                problems += [f"{pending}: {cause}" for cause in refusal.causes]
                continue
            print_missing_pdfs(pending.account)
            finish_deliveries(pending.account)
            self.stdout.write("\n".join(result.report()))
            if result.holdup:
                problems += [f"{result.holdup}: {cause}" for cause in result.holdup.gaps]
        if problems:
            raise Refusal("Not every draft could be issued.", *problems)
