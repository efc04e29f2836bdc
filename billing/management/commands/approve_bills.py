from argparse import ArgumentParser
from typing import Any

from billing.bills.approval import approve_draft, awaiting_approval
from billing.documents.pdfs import print_missing_pdfs
from billing.models import PendingBill
from common.commands import PortalCommand
from common.errors import Refusal
from customers.models import Account


class Command(PortalCommand):
    help = "Issues the drafts that wait for approval."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--ban", help="Only this account's.")

    def handle(self, *, ban: str | None, **options: Any) -> None:
        drafts, trouble = awaiting_approval(), []
        if ban:
            if (account := Account.objects.filter(ban__iexact=ban.strip()).first()) is None:
                raise Refusal(f"There is no account {ban}.")
            drafts = drafts.filter(account=account)
            if held := PendingBill.objects.filter(account=account, total_cents=None).first():
                raise Refusal(f"{account}: the bill of {held.bill_date} is held.", *held.gaps)
        if not drafts:
            self.stdout.write("No draft waits for approval.")
        for holdup in drafts:
            try:
                billed = approve_draft(holdup.account)
            except Refusal as refusal:
                trouble += [f"{holdup}: {cause}" for cause in refusal.causes]
                continue
            print_missing_pdfs(holdup.account)
            self.stdout.write("\n".join(billed.report()))
            if billed.holdup:
                trouble += [f"{billed.holdup}: {gap}" for gap in billed.holdup.gaps]
        if trouble:
            raise Refusal("Not every draft could be issued.", *trouble)
