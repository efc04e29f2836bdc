"""The accounts file's form, with what billing must do when an account's first billed day moves."""

from billing.account_changes.pending_bill import follow_first_billed_day
from customers.models import Account
from customers.setup_files import AccountForm


class BilledAccountForm(AccountForm):
    def first_billed_day_moved(self, account: Account) -> None:
        follow_first_billed_day(account)
