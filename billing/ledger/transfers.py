"""Moving a balance from one account to another of the same company."""

from datetime import date

from django.db import transaction

from billing.ledger.posting import credit_balance_cents, lock_accounts, post
from billing.models import LedgerEntry, Posting
from common.errors import Refusal
from common.money import dollars
from customers.models import Account


def transferable_cents(account: Account) -> int:
    """What is unpaid and not in dispute. If negative, the credit balance."""
    unpaid = sum(item.undisputed_cents for item in account.open_items.all())
    return unpaid or -credit_balance_cents(account)


@transaction.atomic
def transfer_balance(
    source: Account, target: Account, cents: int, *, reason: str, today: date
) -> LedgerEntry:
    """Positive cents move a debt, and negative ones a credit balance. Returns the entry on `target`.

    The account that gains is credited from today. The other owes the amount with its next bill.
    """
    if source.pk == target.pk:
        raise Refusal("Choose another account.")
    if source.company_id != target.company_id:
        raise Refusal("A balance can move only between accounts of one company.")
    lock_accounts(source, target)
    most = transferable_cents(source)
    if cents > max(most, 0):
        raise Refusal(f"{source} has {dollars(max(most, 0))} unpaid, not counting what is in dispute.")
    if cents < min(most, 0):
        raise Refusal(
            f"{source} is {dollars(max(-most, 0))} in credit, not counting credits that are still to be billed."
        )
    if not cents:
        raise Refusal("The amount must be more than zero.")
    what = "Balance" if cents > 0 else "Credit balance"
    sent = post(
        source, Posting.TRANSFER, -cents, day=today, description=f"{what} moved to {target}: {reason}"
    )
    description = f"{what} moved from {source}: {reason}"
    return post(target, Posting.TRANSFER, cents, day=today, description=description, transferred_from=sent)
