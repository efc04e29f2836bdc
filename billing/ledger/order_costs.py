"""What a carrier pays for changing or canceling an order (Union 2.4.3; FairPoint Part C, 4.2.1 and 6.1.5).

It is a manual charge, so it has the same approval and is reversed in the same way.
"""

from datetime import date

from django.db import transaction

from billing.ledger.posting import adjust
from billing.models import AdjustmentRequest, LedgerEntry, Posting
from circuits.models import Order
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from customers.models import User


@transaction.atomic
def charge_order_costs(
    order: Order, *, cost_cents: int, recoverable_cents: int = 0, by: User, today: date
) -> LedgerEntry | AdjustmentRequest:
    account = order.account
    lock_row(account)
    lock_row(order)
    if order.is_canceled:
        event = f"{order} canceled:"
    elif order.amendments:
        event = f"{order}, change {order.amendments}:"
    else:
        raise Refusal(f"{order} has been neither changed nor canceled.")
    if recoverable_cents >= cost_cents:
        raise Refusal("All of the cost can be recovered, so there is nothing to charge.")
    if account.ledger.standing().filter(kind=Posting.CHARGE, description__startswith=event).exists():
        raise Refusal(
            "This has been charged already. To change the amount, reverse it on the statement first."
        )
    if account.adjustment_requests.filter(approved=None, reason__startswith=event).exists():
        raise Refusal("A charge for this is waiting for an approver.")
    reason = f"{event} costs of {dollars(cost_cents)}"
    if recoverable_cents:
        reason += f", less {dollars(recoverable_cents)} that can be recovered"
    return adjust(account, cost_cents - recoverable_cents, reason=reason, by=by, today=today)
