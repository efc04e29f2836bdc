"""The accounts file's form, with what billing must do when an account's first billed day moves."""

from accessportal.models import ApiToken
from billing.account_changes import follow_first_billed_day
from common.row_cache import rows_with
from customers.models import Account, Carrier, User
from customers.setup_files import AccountForm


class BilledAccountForm(AccountForm):
    def first_billed_day_moved(self, account: Account) -> None:
        follow_first_billed_day(account)

    def token_makers(self, carrier: Carrier) -> list[User]:
        tokens = [token for token in rows_with(ApiToken, carrier=carrier) if not token.revoked_at]
        return [user for token in tokens for user in rows_with(User, email=token.created_by)]
