"""Voiding an account's latest bill. It stays on file, and from then on counts as never issued."""

from datetime import date

from django.db import transaction
from django.db.models import Q

from billing.bills.unbilled import refresh_unbilled
from billing.documents.delivery import stop_deliveries
from billing.documents.pdfs import pdf_of
from billing.ledger.posting import post
from billing.models import Bill, LedgerEntry, PendingBill, Posting, Unbilled, VoidBill
from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from correspondence.composition import commission_recourse
from correspondence.letters import Letter
from correspondence.notices import issue_notice

LONGEST_REASON = 300


def why_not_voidable(bill: Bill) -> str:
    """Empty if it can be voided. It asks the database, because the bill may have been read before a lock."""
    bills = Bill.objects.filter(account=bill.account_id)
    if not bills.filter(pk=bill.pk).exists():
        return f"Bill {bill} is already void."
    latest = bills.only("number").latest("bill_date")
    if latest.pk != bill.pk:
        return f"Only an account's latest bill can be voided, and that is {latest}."
    open_dispute = bill.disputes.filter(resolved=None).first()
    if open_dispute:
        return f"{open_dispute} on this bill is open. Resolve it first."
    upheld = bill.disputes.filter(Q(items__credited_cents__gt=0) | Q(items__corrected_cents__gt=0)).first()
    if upheld:
        return f"{upheld} on this bill was upheld, so the bill stands. Correct it on the next bill instead."
    return ""


def posting_of(bill: Bill) -> LedgerEntry:
    """What the bill added to the balance. Its other lines show entries that were posted before it."""
    return bill.account.ledger.get(kind=Posting.BILL, reference=bill.number, reverses=None)


def void_bill(bill: Bill, *, reason: str, today: date) -> VoidBill:
    reason = " ".join(reason.split())
    if not reason:
        raise Refusal("Give the reason for voiding the bill.")
    if len(reason) > LONGEST_REASON:
        raise Refusal(f"The reason can have at most {LONGEST_REASON} characters.")
    _check(bill)
    # Printing takes seconds, so it is done before the account is locked.
    pdf_of(bill)

    account = bill.account
    with transaction.atomic():
        lock_row(account)
        _check(bill)
        void = VoidBill.objects.create(bill=bill, day=today, reason=reason, voided_by=current_actor())
        _reverse_posting(bill, reason)
        stop_deliveries(bill)
        # A draft that waited behind the bill is no longer the next. The next run drafts both, in order.
        PendingBill.objects.filter(account=account).delete()
        unbilled = Unbilled.objects.filter(account=account).first()
        refresh_unbilled(account, through=unbilled.last_day if unbilled else bill.bill_date)
        record("Voided a bill", bill, reason)
        _notify_carrier(bill, reason, today)
    return void


def _check(bill: Bill) -> None:
    if cause := why_not_voidable(bill):
        raise Refusal(cause)


def _reverse_posting(bill: Bill, reason: str) -> None:
    entry = posting_of(bill)
    # On the bill's own date, so that no day's balance counts both it and its replacement.
    post(
        bill.account,
        Posting.BILL,
        -entry.amount_cents,
        day=bill.bill_date,
        bill_date=bill.bill_date,
        reference=bill.number,
        description=f"Voided: {reason}",
        reverses=entry,
    )


def _notify_carrier(bill: Bill, reason: str, today: date) -> None:
    letter = Letter(
        title=f"Bill {bill} is void",
        paragraphs=[
            f"We have voided bill {bill}, dated {format_date(bill.bill_date)}. Please do not pay it. "
            "Whatever is owed for its period will be on a new bill, with a new number.",
            "Any payment that you have made on the void bill goes to the new one.",
        ],
        section=bill.account.company.on(today).rules.payment_section,
        facts=[
            ("Void bill", f"{bill}, dated {format_date(bill.bill_date)}"),
            ("Period", f"{format_date(bill.first_day)} through {format_date(bill.bill_date)}"),
            ("Total of the void bill", dollars(bill.total_cents)),
            ("Reason", reason),
        ],
        if_silent=(
            "No answer is needed. The void bill bears no late charge. The new bill will state its own due "
            "date, and any part of it that is unpaid after that date will bear the late charge."
        ),
        recourse=(
            "You may dispute any line of the new bill, by giving us the account number, the date of the "
            f"bill and the items in dispute. {commission_recourse(bill.account.company)}"
        ),
    )
    issue_notice(bill.account, letter, key=f"void:{bill.pk}", day=today)
