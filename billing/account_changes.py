"""Changing an account's bill day, and closing it."""

from datetime import date, timedelta

from django.db import transaction

from billing.ledger.deposits import held_cents, return_deposit
from billing.schedule import next_period, period_containing
from common.activity import record
from common.dates import ONE_DAY, format_date, next_allowed
from common.errors import Refusal
from common.locks import lock_row
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.models import Account


@transaction.atomic
def change_bill_day(
    account: Account, bill_day: int, *, effective: date, by_company: bool, today: date
) -> date:
    """Returns the first bill date on the new day."""
    lock_row(account)
    rules = account.company.rules
    changes = list(account.bill_day_changes.all())
    earliest = today + timedelta(days=rules.bill_day_notice_days)
    if effective < earliest:
        raise Refusal(
            f"{rules.payment_section} requires {rules.bill_day_notice_days} days' notice, "
            f"so the earliest is {format_date(earliest)}."
        )
    if changes and effective <= changes[-1].effective:
        raise Refusal(
            f"Another change already takes effect on {format_date(changes[-1].effective)}. "
            "This one must come after it."
        )
    if bill_day == account.bill_day_on(effective):
        raise Refusal("That is already the bill day.")
    if by_company:
        notice_dates = [change.noticed for change in changes if change.by_company]
        allowed = next_allowed(notice_dates, limit=rules.bill_day_changes_per_year, today=today)
        if allowed:
            raise Refusal(
                f"{rules.payment_section} lets the company start {rules.bill_day_changes_per_year} changes "
                f"in twelve months. The next is allowed on {format_date(allowed)}."
            )
    change = account.bill_day_changes.create(
        bill_day=bill_day, noticed=today, effective=effective, by_company=by_company
    )
    first = period_containing(account, effective)
    record("Changed the bill day", account, f"To {bill_day}, from {effective}")
    covers = (
        f"It will cover {format_date(first.first_day)} through {format_date(first.bill_date)}, "
        f"so that no day is left out or billed twice."
    )
    letter = Letter(
        "Change of bill day",
        [
            f"Your bills will be dated on day {bill_day} of each month. "
            f"The first will be dated {format_date(first.bill_date)}. {covers}"
        ],
        section=rules.payment_section,
        deadline=effective,
        deadline_label="The change takes effect on",
    )
    issue_notice(account, letter, key=f"bill-day:{change.pk}", day=today)
    return first.bill_date


@transaction.atomic
def close_account(account: Account, *, last_day: date, today: date) -> None:
    """The final bill is dated the last day of service, and credits any deposit."""
    lock_row(account)
    if account.closed:
        raise Refusal(f"The account already closes on {format_date(account.closed)}.")
    unbilled_from = next_period(account).first_day
    if last_day < unbilled_from:
        raise Refusal(
            f"Days through {format_date(unbilled_from - ONE_DAY)} are billed or before it opened. "
            "Choose a later day."
        )
    account.closed = last_day
    account.save()
    record("Closed an account", account, f"Its last day is {last_day}")
    if held_cents(account):
        return_deposit(account, day=last_day)
    final = (
        "Your final bill will carry that date. "
        "You will get another only if a correction or late charge arises."
    )
    letter = Letter(
        "Closing of account",
        [f"Service on this account ends after {format_date(last_day)}. {final}"],
        account.company.rules.payment_section,
    )
    issue_notice(account, letter, key=f"closing:{account.pk}", day=today)
