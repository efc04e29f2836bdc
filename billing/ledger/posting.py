"""Putting money on an account."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q, Sum
from django.urls import reverse

from billing.ledger.approval_limit import LimitedAction, OverLimit, count_toward_limit
from billing.ledger.batches import current_batch, lock_account, new_batch, once_in_batch
from billing.ledger.history_reader import history_of
from billing.ledger.journal_days import hold_months_open, journal_day_for
from billing.ledger.open_items import open_items_from, store_open_items
from billing.ledger.replay import replay
from billing.models import AdjustmentRequest, Bill, DisputedLine, LedgerEntry, Posting
from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from common.money import dollars
from customers.access import holds_at, staff_addresses
from customers.models import Account, Role, User

REVERSIBLE = (
    Posting.PAYMENT,
    Posting.PAYOUT,
    Posting.CHARGE,
    Posting.AUDIT_COST,
    Posting.CREDIT,
    Posting.REFUND,
    Posting.DEPOSIT,
    Posting.WRITE_OFF,
    Posting.TRANSFER,
)


@transaction.atomic
def post(account: Account, kind: str, cents: int, *, day: date, **fields: Any) -> LedgerEntry:
    """The only writer of the ledger. It locks the account, so a bill being made sees all of an action or none."""
    lock_account(account)
    entry = _append(account, kind, cents, day=day, **fields)
    settle(account, day)
    return entry


@contextmanager
def posting_in_bulk() -> Iterator[None]:
    """Settles each account once, at the end. Until then its stored open items are out of date.

    If an action inside it fails, save none of it: that action's savepoint took its locks with it.
    """
    with transaction.atomic():
        with new_batch() as batch:
            yield
        for account, day in batch.unsettled.items():
            settle(account, day)


def _append(account: Account, kind: str, cents: int, *, day: date, **fields: Any) -> LedgerEntry:
    company = account.company_id
    first_open_day = once_in_batch(("first open day", company), lambda: hold_months_open(company))
    fields["journal_day"] = journal_day_for(day, first_open_day)
    entry = LedgerEntry(
        account=account, kind=kind, day=day, amount_cents=cents, recorded_by=current_actor(), **fields
    )
    entry.save()
    record("Posted to the ledger", entry, entry.description)
    return entry


def settle(account: Account, day: date) -> None:
    """Call it under the account's lock, after anything dated `day` that changes what is unpaid."""
    if batch := current_batch():
        batch.unsettled[account] = min(day, batch.unsettled.get(account, day))
        return
    history = history_of(account)
    allocation = replay(history)
    store_open_items(account, open_items_from(account, history, allocation))
    _post_recoveries(account, allocation.recovered_cents, history.posted_recoveries, day)


def _post_recoveries(account: Account, recovered: Counter[date], posted: Counter[date], since: date) -> None:
    """Brings what is posted to what had been recovered by each day from `since` on.

    So a payment that is reversed, or entered late, needs no special case.
    """
    if not recovered and not posted:
        return
    days = sorted({since, *(day for day in [*recovered, *posted] if day > since)})
    added_cents = 0
    for day in days:
        by_then = recovered
        if day < days[-1]:
            # A payment that is reversed later was still a recovery on this day.
            by_then = replay(history_of(account, as_of=day)).recovered_cents
        posted_cents = sum(cents for posted_day, cents in posted.items() if posted_day <= day)
        cents = by_then.total() - posted_cents - added_cents
        if cents:
            description = "Recovered after a write-off" if cents > 0 else "No longer recovered"
            _append(account, Posting.RECOVERY, cents, day=day, description=description)
            added_cents += cents


def credited_in_disputes(entry: LedgerEntry) -> int:
    items = DisputedLine.objects.filter(line__entry=entry)
    return int(items.aggregate(total=Sum("credited_cents", default=0))["total"])


@transaction.atomic
def reverse_entry(entry: LedgerEntry, *, reason: str, today: date, by: User | None = None) -> LedgerEntry:
    """Reversing one part of a transfer, receipt or write-off reverses every part."""
    others = other_parts_of(entry)
    lock_accounts(entry.account, *(other.account for other in others))
    reversals = {part: _reverse_one(part, reason, today) for part in [entry, *others]}
    for account in dict.fromkeys(part.account for part in reversals):
        parts = [part for part in reversals if part.account == account]
        first = min(parts, key=lambda part: part.pk)
        action = LimitedAction(
            account,
            cents=sum(abs(reversals[part].amount_cents) for part in parts),
            words=f"Reverse the {first.title.lower()} of {format_date(first.day)}",
            path=reverse("reverse-entry", args=[first.pk]),
        )
        count_toward_limit(action, by=by, today=today)
    return reversals[entry]


def lock_accounts(*accounts: Account) -> None:
    """Always in the same order, so that two actions cannot each wait for the other."""
    for account in sorted(accounts, key=lambda account: account.pk):
        lock_row(account)


def other_parts_of(entry: LedgerEntry) -> list[LedgerEntry]:
    """The entries that one action made along with this one."""
    if entry.kind == Posting.TRANSFER:
        together = Q(transferred_from=entry) | Q(transferred_to=entry)
    elif entry.kind == Posting.WRITE_OFF:
        together = Q(account=entry.account, kind=entry.kind, recorded_at=entry.recorded_at)
    else:
        together = Q(receipt_part__receipt__parts__entry=entry)
    return list(LedgerEntry.objects.standing().filter(together).exclude(pk=entry.pk).order_by("pk"))


def _reverse_one(entry: LedgerEntry, reason: str, today: date) -> LedgerEntry:
    account = entry.account
    if entry.kind not in REVERSIBLE:
        raise Refusal(f"A {entry.title.lower()} cannot be reversed. Add a credit or a charge instead.")
    if not account.ledger.standing().filter(pk=entry.pk).exists():
        raise Refusal("That entry is a reversal, or has been reversed already.")
    if (
        entry.kind == Posting.DEPOSIT
        and account.ledger.standing().filter(kind=Posting.DEPOSIT_RETURN, pk__gt=entry.pk).exists()
    ):
        raise Refusal("That deposit has been returned already.")
    what = f"the {entry.title.lower()} of {entry.day}"
    credited = credited_in_disputes(entry)
    if credited and entry.kind == Posting.TRANSFER:
        raise Refusal("A dispute has credited some of that transfer. Transfer the rest back instead.")
    if credited:
        if credited >= entry.amount_cents:
            raise Refusal("That charge was credited in full in a dispute, so nothing is left to reverse.")
        what += f", less {dollars(credited)} credited in a dispute"
    return post(
        account,
        entry.kind,
        credited - entry.amount_cents,
        day=max(today, entry.day),
        description=f"Reverses {what}: {reason}",
        reference=entry.reference,
        reverses=entry,
        is_carried=entry.is_carried,
    )


@transaction.atomic
def adjust(
    account: Account, cents: int, *, reason: str, by: User, today: date, bill: Bill | None = None
) -> LedgerEntry | AdjustmentRequest:
    """Adds a charge, or with negative cents a credit. Above the company's limit it waits for a second person.

    So does a credit that would take the Billing role past the limit, with what it has done before.
    A credit goes first to `bill`, as a payment that names it would.
    """
    if bill and (cents > 0 or bill.account_id != account.pk):
        raise Refusal("Only a credit can name a bill, and only one of its own account.")
    named = bill.named_by if bill else {}
    lock_row(account)
    if abs(cents) <= account.company.approval_limit_cents:
        credit = LimitedAction(account, max(-cents, 0), "Add a credit", reverse("adjust", args=[account.pk]))
        with suppress(OverLimit):
            count_toward_limit(credit, by=by, today=today)
            return _post_adjustment(account, cents, reason, today, **named)
    request = account.adjustment_requests.create(
        amount_cents=cents, reason=reason, requested_by=by, requested_date=today, **named
    )
    record("Asked for approval", request, reason)
    approvers = [
        address for address in staff_addresses(account.company, Role.APPROVER) if address != by.email
    ]
    queue_mail(
        key=f"adjustment:{request.pk}",
        to=approvers,
        subject=f"To approve: {request}",
        body=f"{by} asks: {reason}",
        link=reverse("adjustment-request", args=[request.pk]),
    )
    return request


@transaction.atomic
def decide(request: AdjustmentRequest, *, approve: bool, by: User, today: date) -> None:
    lock_row(request.account)
    lock_row(request)
    if request.approved is not None:
        raise Refusal("This has been decided already.")
    if approve and by == request.requested_by:
        raise Refusal("You asked for this, so a second person must approve it.")
    if by != request.requested_by and not holds_at(by, request.account.company_id, Role.APPROVER):
        raise Refusal("Only an approver can decide this.")
    request.approved = approve
    request.save()
    record("Approved" if approve else "Declined", request, f"Asked for by {request.requested_by}")
    if approve:
        _post_adjustment(
            request.account,
            request.amount_cents,
            request.reason,
            today,
            bill_date=request.bill_date,
            invoice=request.invoice,
        )


def _post_adjustment(account: Account, cents: int, reason: str, today: date, **named: Any) -> LedgerEntry:
    kind = Posting.CHARGE if cents > 0 else Posting.CREDIT
    return post(account, kind, cents, day=today, description=reason, **named)


def credit_balance_cents(account: Account) -> int:
    """What can be paid out or transferred. Only a dispute's credit can leave before a bill has shown it."""
    unbilled = account.ledger.unbilled().exclude(kind=Posting.DISPUTE_CREDIT).cents()
    return max(min(unbilled, 0) - account.ledger.receivable().cents(), 0)


@transaction.atomic
def pay_out(account: Account, cents: int, *, reference: str, today: date) -> LedgerEntry:
    """Records that the company has paid the carrier some of its credit balance."""
    lock_row(account)
    in_credit = credit_balance_cents(account)
    if cents > in_credit:
        raise Refusal(
            f"The account is {dollars(in_credit)} in credit, not counting credits that are still to be billed."
        )
    return post(account, Posting.PAYOUT, cents, day=today, reference=reference)
