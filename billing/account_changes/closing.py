"""Closing an account. A closing can be amended or canceled until something rests on it."""

from datetime import date

from django.db import transaction

from billing.account_changes.letters import notify
from billing.account_changes.pending_bill import refresh_pending_bill
from billing.ledger.closing_deposit import hold_deposit_again, return_deposit_at_closing, returned_for_closing
from billing.ledger.collection_notices import check_step_is_allowed, lock_notice
from billing.ledger.deposits import held_cents
from billing.models import CollectionNotice, Posting
from billing.schedule import next_period
from common.activity import record
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from common.tasks import queue_after_commit
from correspondence.composition import commission_recourse
from correspondence.letters import Letter
from customers.models import Account, CicAssignment
from usage.tasks import release_calls


@transaction.atomic
def close_account(account: Account, *, last_day: date, today: date) -> None:
    """The final bill is dated the last day of service, and credits any deposit."""
    lock_row(account)
    if account.closed:
        raise Refusal(f"The account already closes on {format_date(account.closed)}.")
    check_last_day(account, last_day)
    record("Closed an account", account, f"Its last day is {last_day}")
    _set_last_day(account, last_day, today)
    notify(account, _closing_letter(account, last_day), today, under=_ending_notice(account))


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
    letter = _closing_letter(account, last_day, replaces=old_day)
    notify(account, letter, today, under=_ending_notice(account))


@transaction.atomic
def cancel_closing(account: Account, *, today: date, reason: str = "") -> None:
    lock_row(account)
    old_day = open_closing(account)
    check_last_day(account, date.max)
    hold_deposit_again(account, reason="the closing was canceled")
    record("Canceled a closing", account, f"Its last day was {old_day}. {reason}".strip())
    _set_last_day(account, None, today)
    given = _ending_notice(account)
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
    notify(account, letter, today, under=given)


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
    refresh_pending_bill(account)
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
