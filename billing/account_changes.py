"""Changing an account's bill day, and closing it. Each can be amended or canceled until something rests on it."""

from dataclasses import replace
from datetime import date, timedelta

from django.db import transaction
from django.utils.text import capfirst

from billing.bills.approval import current_draft
from billing.bills.checks import warnings_about
from billing.ledger.closing_deposit import hold_deposit_again, return_deposit_at_closing, returned_for_closing
from billing.ledger.collection_notices import check_step_is_allowed, lock_notice
from billing.ledger.debts import refresh_open_items
from billing.ledger.deposits import held_cents
from billing.models import CollectionNotice, PendingBill, Posting, Unbilled
from billing.rating.transport import MissingSetup
from billing.schedule import next_period, period_containing, period_due
from common.activity import record
from common.dates import ONE_DAY, format_date, next_allowed
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from common.tasks import queue_after_commit
from correspondence.composition import commission_recourse
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.bill_days import bill_day_text, describe_bill_day
from customers.models import Account, BillDayChange, CicAssignment
from usage.tasks import release_calls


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
    _refresh_pending_bill(account)
    return _give_notice_of(change, title="Amended change of bill day", replaces=old)


@transaction.atomic
def cancel_bill_day_change(account: Account, *, today: date, reason: str = "") -> None:
    """Cancels the latest change, which then no longer counts toward the company's limit."""
    lock_row(account)
    change = open_bill_day_change(account)
    change.delete()
    record("Canceled a change of bill day", account, f"{change}. {reason}".strip())
    _refresh_pending_bill(account)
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
    _notify(account, letter, today)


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
    _notify(account, letter, change.noticed)
    return first.bill_date


@transaction.atomic
def close_account(account: Account, *, last_day: date, today: date) -> None:
    """The final bill is dated the last day of service, and credits any deposit."""
    lock_row(account)
    if account.closed:
        raise Refusal(f"The account already closes on {format_date(account.closed)}.")
    check_last_day(account, last_day)
    record("Closed an account", account, f"Its last day is {last_day}")
    _set_last_day(account, last_day, today)
    _notify(account, _closing_letter(account, last_day), today)


def check_may_end(given: CollectionNotice, today: date) -> None:
    closed = given.account.closed
    if closed and (closed <= today or _ending_notice(given.account)):
        raise Refusal(f"The account's last day of service is already {format_date(closed)}.")
    check_step_is_allowed(given, CollectionNotice.Step.DISCONTINUANCE, today)


@transaction.atomic
def end_service(given: CollectionNotice, *, last_day: date, today: date) -> None:
    """Closes the account for a breach, or brings its closing forward. Canceling the closing takes it back."""
    lock_notice(given)
    check_may_end(given, today)
    given.ended = today
    given.save()
    record("Ended service for a breach", given, f"Under notice {given.number}. Its last day is {last_day}")
    close = amend_closing if given.account.closed else close_account
    close(given.account, last_day=last_day, today=today)


def _ending_notice(account: Account) -> CollectionNotice | None:
    return account.collection_notices.filter(ended__isnull=False).first()


@transaction.atomic
def amend_closing(account: Account, *, last_day: date, today: date) -> None:
    lock_row(account)
    old_day = open_closing(account)
    check_last_day(account, last_day)
    hold_deposit_again(account, reason=f"the closing moved to {format_date(last_day)}")
    record("Amended a closing", account, f"Its last day is {last_day}. It was {old_day}")
    _set_last_day(account, last_day, today)
    _notify(account, _closing_letter(account, last_day, replaces=old_day), today)


@transaction.atomic
def cancel_closing(account: Account, *, today: date, reason: str = "") -> None:
    lock_row(account)
    old_day = open_closing(account)
    check_last_day(account, date.max)
    hold_deposit_again(account, reason="the closing was canceled")
    record("Canceled a closing", account, f"Its last day was {old_day}. {reason}".strip())
    _set_last_day(account, None, today)
    account.collection_notices.update(ended=None)
    text = (
        "We withdraw our notice that this account would close. "
        f"Service on it continues after {format_date(old_day)}, and is billed as before."
    )
    if deposit := held_cents(account):
        text += f" We hold your deposit of {dollars(deposit)}, which continues to earn interest."
    letter = Letter(
        title="Closing of account canceled",
        paragraphs=[text],
        facts=[("Canceled last day of service", format_date(old_day)), ("Reason", reason)],
        if_silent="No answer is needed. The account stays open, and its charges continue.",
    )
    _notify(account, letter, today)


def open_closing(account: Account) -> date:
    """The last day of service, if it can still be amended or canceled. Raises Refusal."""
    if account.closed is None:
        raise Refusal("The account is not closing.")
    final = account.bills.filter(bill_date__gte=account.closed).order_by("bill_date").first()
    if final:
        raise Refusal(f"The final bill, {final}, is issued. To change the closing, void that bill first.")
    if returned := returned_for_closing(account):
        payout = account.ledger.standing().filter(kind=Posting.PAYOUT, pk__gt=returned[0].pk)
        # Until the closing day, the returned deposit could not have funded a payout.
        paid_out = payout.filter(day__gte=account.closed).first()
        if paid_out:
            raise Refusal(
                f"The deposit was returned, and {dollars(paid_out.amount_cents)} was paid out on "
                f"{format_date(paid_out.day)}. To change the closing, reverse that payout first."
            )
    return account.closed


def check_last_day(account: Account, last_day: date) -> None:
    """`date.max` stands for no closing at all."""
    if last_day == account.closed:
        raise Refusal(f"The account already closes on {format_date(last_day)}.")
    if (given := _ending_notice(account)) and last_day < given.first_step_date:
        raise Refusal(
            f"Under notice {given.number}, service cannot end before {format_date(given.first_step_date)}."
        )
    unbilled_from = next_period(account).first_day
    if last_day < unbilled_from:
        raise Refusal(
            f"Days through {format_date(unbilled_from - ONE_DAY)} are billed or before it opened. "
            "Choose a later day."
        )
    if account.closed and account.closed < last_day:
        _check_cics_are_free(account, account.closed + ONE_DAY, last_day)


def _check_cics_are_free(account: Account, first_day: date, last_day: date) -> None:
    """A successor may have taken over a CIC from the day after the closing."""
    cics = account.cic_assignments.filter(last_day=None).values("cic")
    others = CicAssignment.objects.filter(cic__in=cics, account__company=account.company_id)
    for other in others.exclude(account=account):
        if other.overlaps(first_day, last_day):
            taken_from, _ = other.span
            raise Refusal(
                f"CIC {other.cic} is on {other.account} from {format_date(taken_from)}, and cannot be on "
                "both accounts. Change its dates in Setup first."
            )


def _set_last_day(account: Account, last_day: date | None, today: date) -> None:
    account.closed = last_day
    account.save()
    # A closing that is entered late has had its day. Otherwise the overnight job returns the deposit.
    return_deposit_at_closing(account, through=today - ONE_DAY)
    _refresh_pending_bill(account)
    queue_after_commit(release_calls)


def _closing_letter(account: Account, last_day: date, *, replaces: date | None = None) -> Letter:
    when = format_date(last_day)
    title = "Closing of account"
    paragraphs = [
        f"Service on this account ends after {when}. Your final bill will carry that date. "
        "You will get another only if a correction or late charge arises.",
        "Closing does not release any amount that is owed. The final bill includes any charge for ending "
        "a service before its minimum period or term has run.",
    ]
    if replaces:
        title = "Amended closing of account"
        paragraphs.append(f"This replaces our notice that service would end after {format_date(replaces)}.")
    facts = [("Last day of service", when), ("Date of the final bill", when)]
    section = ""
    if given := _ending_notice(account):
        title = "Amended discontinuance of service" if replaces else "Discontinuance of service"
        section = given.notice.words.section
        paragraphs.insert(
            0,
            f"We are ending your service under our notice {given.number} of {format_date(given.notice.day)}. "
            "All charges become due, including those for leaving early.",
        )
        facts.append(("Ground", given.ground_text))
    if deposit := held_cents(account):
        facts.append(("Deposit to be credited", f"{dollars(deposit)}, plus interest"))
    elif returned := returned_for_closing(account):
        credited = -sum(entry.amount_cents for entry in returned)
        facts.append(("Deposit and interest credited", dollars(credited)))
    return Letter(
        title=title,
        paragraphs=paragraphs,
        section=section,
        facts=facts,
        if_silent=f"No answer is needed. The account closes as of {when} without further notice.",
        recourse=(
            "If the date is wrong or the account should stay open, write to us before the final bill is "
            f"issued. You may dispute any line of that bill. {commission_recourse(account.company)}"
        ),
    )


def follow_first_billed_day(account: Account) -> None:
    """Call it once that day has moved. The caller holds the account's lock."""
    # Opening items bear late charges from that day, unless they give their own.
    refresh_open_items(account)
    if account.bills.exists():
        return
    # These were worked out for another period. The next run makes them again.
    PendingBill.objects.filter(account=account).delete()
    Unbilled.objects.filter(account=account).delete()


def _refresh_pending_bill(account: Account) -> None:
    """The bill that waits may now have another date and total, or not be due at all."""
    pending = PendingBill.objects.filter(account=account).first()
    if pending is None:
        return
    period = period_due(account, pending.through)
    if period is None:
        pending.delete()
        return
    fresh = PendingBill(pk=pending.pk, account=account, bill_date=period.bill_date, through=pending.through)
    try:
        draft = current_draft(fresh)
    except MissingSetup as error:
        fresh.gaps = list(error.causes)
    else:
        fresh.warnings = warnings_about(draft)
        fresh.total_cents = draft.bill.total_cents
    fresh.save()


def _notify(account: Account, letter: Letter, today: date) -> None:
    letter = replace(
        letter,
        section=letter.section or account.company.on(today).rules.payment_section,
        facts=[(label, value) for label, value in letter.facts if value],
    )
    # The same change can be made, canceled and made again, and each time needs its own notice.
    key = f"account-change:{account.pk}:{account.notices.count()}"
    issue_notice(account, letter, key=key, day=today)
