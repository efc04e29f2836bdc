"""Changing an account's bill day. A change can be amended or canceled until something rests on it."""

from datetime import date, timedelta

from django.db import transaction
from django.utils.text import capfirst

from billing.account_changes.letters import notify
from billing.account_changes.pending_bill import refresh_pending_bill
from billing.schedule import period_containing
from common.activity import record
from common.dates import ONE_DAY, format_date, next_allowed
from common.errors import Refusal
from common.locks import lock_row
from correspondence.composition import commission_recourse
from correspondence.letters import Letter
from customers.bill_days import bill_day_text, describe_bill_day
from customers.models import Account, BillDayChange


@transaction.atomic
def change_bill_day(
    account: Account, bill_day: int, *, effective: date, by_company: bool, today: date
) -> date:
    """Returns the first bill date on the new day."""
    lock_row(account)
    change = _add_change(account, bill_day, effective, by_company, today)
    record("Changed the bill day", account, f"To {bill_day_text(bill_day)}, from {effective}")
    return _give_notice_of(change, title="Change of bill day")


@transaction.atomic
def amend_bill_day_change(
    account: Account, bill_day: int, *, effective: date, by_company: bool, today: date
) -> date:
    """Replaces the latest change, with the full notice from today. Returns the first bill date on the new day."""
    lock_row(account)
    old = open_bill_day_change(account)
    if (old.bill_day, old.effective, old.by_company) == (bill_day, effective, by_company):
        raise Refusal("That is the change as it stands.")
    old.delete()
    change = _add_change(account, bill_day, effective, by_company, today)
    record("Amended a change of bill day", account, f"{change}. It was: {old}")
    refresh_pending_bill(account)
    return _give_notice_of(change, title="Amended change of bill day", replaces=old)


@transaction.atomic
def cancel_bill_day_change(account: Account, *, today: date, reason: str = "") -> None:
    """Cancels the latest change, which then no longer counts toward the company's limit."""
    lock_row(account)
    change = open_bill_day_change(account)
    change.delete()
    record("Canceled a change of bill day", account, f"{change}. {reason}".strip())
    refresh_pending_bill(account)
    bill_day = account.bill_day_on(change.effective)
    text = (
        f"The change to {change.day_in_words} in our notice of {format_date(change.noticed)} is canceled. "
        f"Your bills will be dated on {describe_bill_day(bill_day)} of each month."
    )
    letter = Letter(
        title="Change of bill day canceled",
        paragraphs=[text],
        facts=[
            ("Canceled change", f"{capfirst(change.day_in_words)}, from {format_date(change.effective)}"),
            ("Bill day", _each_month(bill_day)),
            ("Reason", reason),
        ],
        if_silent="No answer is needed. Your bills keep their present schedule.",
    )
    notify(account, letter, today)


def open_bill_day_change(account: Account) -> BillDayChange:
    """The change that can be amended or canceled: the latest, since it rests on any before it. Raises Refusal."""
    change = account.bill_day_changes.last()
    if change is None:
        raise Refusal("The account has no change of bill day.")
    bill = account.bills.filter(bill_date__gte=change.effective).order_by("bill_date").first()
    if bill:
        raise Refusal(f"Bill {bill} was issued under the change of bill day, so the change stands.")
    return change


def check_bill_day_change(
    account: Account,
    bill_day: int,
    *,
    effective: date,
    by_company: bool,
    today: date,
    replacing: BillDayChange | None = None,
) -> None:
    rules = account.company.on(today).rules
    changes = [change for change in account.bill_day_changes.all() if change != replacing]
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
    bill_day_before = changes[-1].bill_day if changes else account.bill_day
    if bill_day == bill_day_before:
        raise Refusal("That is already the bill day.")
    if by_company:
        notice_dates = [change.noticed for change in changes if change.by_company]
        allowed = next_allowed(notice_dates, limit=rules.bill_day_changes_per_year, today=today)
        if allowed:
            raise Refusal(
                f"{rules.payment_section} lets the company start {rules.bill_day_changes_per_year} changes "
                f"in twelve months. The next is allowed on {format_date(allowed)}."
            )


def _add_change(
    account: Account, bill_day: int, effective: date, by_company: bool, today: date
) -> BillDayChange:
    check_bill_day_change(account, bill_day, effective=effective, by_company=by_company, today=today)
    return account.bill_day_changes.create(
        bill_day=bill_day, noticed=today, effective=effective, by_company=by_company
    )


def _each_month(bill_day: int) -> str:
    return f"{capfirst(describe_bill_day(bill_day))} of each month"


def _give_notice_of(change: BillDayChange, *, title: str, replaces: BillDayChange | None = None) -> date:
    account = change.account
    first = period_containing(account, change.effective)
    rules = account.company.on(change.noticed).rules
    paragraphs = [
        f"This is written notice that your bills will be dated on {change.day_in_words} of each month. "
        f"The first will be dated {format_date(first.bill_date)}. "
        f"It will cover {format_date(first.first_day)} through {format_date(first.bill_date)}, "
        "so that no day is left out or billed twice.",
        f"The tariff requires at least {rules.bill_day_notice_days} days' notice of a new billing schedule, "
        f"and lets us start no more than {rules.bill_day_changes_per_year} in any twelve months. "
        "The change does not shorten the time that you have to pay any bill.",
    ]
    if replaces:
        paragraphs.append(f"This replaces our notice of {format_date(replaces.noticed)}.")
    letter = Letter(
        title=title,
        paragraphs=paragraphs,
        facts=[
            ("Present bill day", _each_month(account.bill_day_on(change.effective - ONE_DAY))),
            ("New bill day", _each_month(change.bill_day)),
            ("Requested by", account.company.name if change.by_company else account.carrier_name),
            ("Notice given", f"{(change.effective - change.noticed).days} days"),
        ],
        deadline=change.effective,
        deadline_label="The change takes effect on",
        if_silent="No answer is needed. The change takes effect on that date without further notice.",
        recourse=(
            "If the new day does not suit you, write to us before the change takes effect. "
            f"{commission_recourse(account.company)}"
        ),
    )
    notify(account, letter, change.noticed)
    return first.bill_date
