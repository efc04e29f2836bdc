"""Tells staff what the back-billing limit has left unbilled."""

from datetime import date

from django.db import transaction

from billing.bills.billed_periods import billed_periods
from billing.bills.corrections import correct_period, expired_bills
from billing.bills.inputs import files_by_period, inputs_for
from billing.models import ExpiredCorrection
from billing.rating.transport import MissingSetup
from common.activity import record
from common.locks import lock_row
from common.mail import queue_mail
from customers.access import staff_addresses
from customers.models import Account


@transaction.atomic
def report_expired_corrections(account: Account) -> list[str]:
    """Call it once a bill is issued. Returns, in words, the amounts that are new since the last one."""
    lock_row(account)
    known = set(account.expired_corrections.values_list("period", "cents"))
    last_bill_date = account.last_bill_date()
    found = expired_corrections(account, last_bill_date) if last_bill_date else []
    account.expired_corrections.all().delete()
    ExpiredCorrection.objects.bulk_create(found)
    messages = [str(row) for row in found if (row.period, row.cents) not in known]
    if messages:
        record("Left corrections unbilled", account, " ".join(messages))
        queue_mail(
            key=f"expired:{account.pk}:{account.bills.latest('bill_date').pk}",
            to=staff_addresses(account.company),
            subject=f"{account}: corrections past the back-billing limit",
            body="\n".join(messages),
            link=account.get_absolute_url(),
        )
    return messages


def expired_corrections(account: Account, bill_date: date) -> list[ExpiredCorrection]:
    """What a bill of that date leaves unbilled. The rows are not saved."""
    bills = expired_bills(account, bill_date)
    if not bills:
        return []
    inputs = inputs_for(account)
    files = files_by_period(account, list(bills))
    found = []
    for billed in billed_periods(account, bills):
        today = billed.today(inputs, files[billed.period])
        if today.basis_like(billed.basis) == billed.basis:
            continue
        row = ExpiredCorrection(account=account, period=billed.period.bill_date)
        try:
            correction = correct_period(billed, today)
        except MissingSetup as error:
            row.cause = " ".join(error.causes)
            found.append(row)
            continue
        row.cents = sum(line.amount_cents for line in correction.lines)
        row.cause = correction.ratings[0].cause
        if row.cents:
            found.append(row)
    return found
