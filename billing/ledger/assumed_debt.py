"""The unpaid bills that an account took on with another's service. They stay on that account's ledger."""

from datetime import date

from billing.models import OpenItem
from billing.schedule import period_containing
from circuits.models import ServiceAssignment
from common.dates import ONE_DAY
from customers.models import Account


def assumed_items(account: Account, day: date) -> list[OpenItem]:
    """What is still unpaid of the bills for service before each assignment that had taken effect by the day."""
    assignments = account.assignments_in.filter(
        state=ServiceAssignment.State.ACKNOWLEDGED, to_receiver=False, effective__lte=day
    )
    items = []
    for assignment in assignments.select_related("account").order_by("effective"):
        old = assignment.account
        last_day = assignment.effective - ONE_DAY
        # The old account's debt includes what it had itself assumed.
        items += assumed_items(old, last_day)
        last_bill_date = period_containing(old, last_day).bill_date
        unpaid = old.open_items.filter(bill__bill_date__lte=last_bill_date, unpaid_cents__gt=0)
        items += unpaid.select_related("account", "bill")
    return list(dict.fromkeys(items))
