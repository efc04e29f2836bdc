"""Putting money on an account."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.urls import reverse

from billing.ledger.debts import refresh_open_items
from billing.ledger.journal_days import hold_months_open, journal_day_for
from billing.models import AdjustmentRequest, DisputedLine, LedgerEntry, Posting
from common.activity import current_actor, record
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
)


@transaction.atomic
def post(account: Account, kind: str, cents: int, *, day: date, **fields: Any) -> LedgerEntry:
    """The only writer of the ledger. It locks the account, so a bill being made sees all of an action or none."""
    lock_row(account)
    fields["journal_day"] = journal_day_for(day, hold_months_open(account.company_id))
    entry = account.ledger.create(
        kind=kind, day=day, amount_cents=cents, recorded_by=current_actor(), **fields
    )
    record("Posted to the ledger", entry, entry.description)
    refresh_open_items(account)
    return entry


def credited_in_disputes(entry: LedgerEntry) -> int:
    items = DisputedLine.objects.filter(line__entry=entry)
    return int(items.aggregate(total=Sum("credited_cents", default=0))["total"])


@transaction.atomic
def reverse_entry(entry: LedgerEntry, *, reason: str, today: date) -> LedgerEntry:
    account = entry.account
    lock_row(account)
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
    )


@transaction.atomic
def adjust(
    account: Account, cents: int, *, reason: str, by: User, today: date
) -> LedgerEntry | AdjustmentRequest:
    """Adds a charge, or with negative cents a credit. Above the company's limit it waits for a second person."""
    if abs(cents) <= account.company.approval_limit_cents:
        return _post_adjustment(account, cents, reason, today)
    request = account.adjustment_requests.create(
        amount_cents=cents, reason=reason, requested_by=by, requested_date=today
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
        _post_adjustment(request.account, request.amount_cents, request.reason, today)


def _post_adjustment(account: Account, cents: int, reason: str, today: date) -> LedgerEntry:
    return post(
        account, Posting.CHARGE if cents > 0 else Posting.CREDIT, cents, day=today, description=reason
    )


@transaction.atomic
def pay_out(account: Account, cents: int, *, reference: str, today: date) -> LedgerEntry:
    """Records that the company has paid the carrier some of its credit balance."""
    lock_row(account)
    unbilled = account.ledger.unbilled().exclude(kind=Posting.DISPUTE_CREDIT).cents()
    in_credit = -(account.ledger.receivable().cents() - min(unbilled, 0))
    if cents > in_credit:
        raise Refusal(
            f"The account is {dollars(max(in_credit, 0))} in credit, not counting credits that are still to be billed."
        )
    return post(account, Posting.PAYOUT, cents, day=today, reference=reference)
