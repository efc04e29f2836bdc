"""Checks the days from which an account's usage and monthly charges are billed here."""

from collections.abc import Iterator
from datetime import date

from common.dates import ONE_DAY, add_months, format_date
from customers.models import Account

# Monthly charges are billed one period ahead or behind, so a wider gap is probably a mistyped date.
_USUAL_MONTHS_APART = 2


def date_faults(proposed: Account) -> Iterator[tuple[str, str]]:
    """Each field whose date disagrees with the account's others, and why."""
    opened = format_date(proposed.opened)
    if proposed.first_billed_day < proposed.opened:
        yield "billing_from", f"This is before the account opened, on {opened}."
    elif proposed.billing_from and proposed.closed and proposed.closed < proposed.billing_from:
        yield "billing_from", f"This is after the last day of service, {format_date(proposed.closed)}."
    if proposed.monthly_billed_through is None:
        return
    months = proposed.company.back_billing_months
    if proposed.first_monthly_day < proposed.opened:
        yield "monthly_billed_through", f"This is before the account opened, on {opened}."
    elif proposed.first_monthly_day < add_months(proposed.first_billed_day, -months):
        yield (
            "monthly_billed_through",
            f"The first bill would carry monthly charges from further back than the back-billing limit of "
            f"{months} months. Check the year.",
        )


def change_faults(stored: Account, proposed: Account) -> Iterator[tuple[str, str]]:
    """Each field that the account's first bill has settled. Spelling out a default changes nothing."""
    moves_usage = (
        proposed.billing_from != stored.billing_from and proposed.first_billed_day != stored.first_billed_day
    )
    moves_monthly = (
        proposed.monthly_billed_through != stored.monthly_billed_through
        and proposed.first_monthly_day != stored.first_monthly_day
    )
    if not moves_usage and not moves_monthly:
        return
    first_bill = stored.bills.order_by("bill_date").first()
    if first_bill is None:
        return
    settled = f"This cannot change now that the first bill, {first_bill}, is issued."
    remedy = "If that was wrong, void the account's bills first."
    if moves_usage:
        yield "billing_from", f"{settled} Usage is billed from {stored.first_billed_day}. {remedy}"
    if moves_monthly:
        through = stored.first_monthly_day - ONE_DAY
        yield "monthly_billed_through", f"{settled} Monthly charges are billed after {through}. {remedy}"


def is_far_from(first_billed_day: date, monthly_billed_through: date) -> bool:
    earliest = add_months(first_billed_day, -_USUAL_MONTHS_APART)
    latest = add_months(first_billed_day, _USUAL_MONTHS_APART)
    return not earliest <= monthly_billed_through <= latest
