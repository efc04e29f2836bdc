"""Unpaid invoices and credits that a company brings over from another system."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db import transaction

from billing.ledger.batches import lock_account, once_in_batch
from billing.ledger.posting import post
from billing.models import Bill, BillLine, Dispute, Kind, OpeningItem, Posting, VoidBill
from common.activity import current_actor
from common.errors import Refusal
from common.row_cache import note_deleted, row_with
from correspondence.models import Side, Thread
from correspondence.threads import add_entry
from customers.models import Account


@dataclass(frozen=True, kw_only=True)
class OldInvoice:
    number: str
    bill_date: date
    due_date: date
    # Negative for a credit.
    total_cents: int
    carried_dispute_cents: int = 0
    late_charged_through: date | None = None

    @classmethod
    def of(cls, item: Bill) -> "OldInvoice":
        return cls(**{name: getattr(item, name) for name in cls.__dataclass_fields__})


@transaction.atomic
def add_opening_item(account: Account, invoice: OldInvoice) -> OpeningItem:
    lock_account(account)
    if row_with(OpeningItem, account=account, number=invoice.number):
        raise Refusal(f"{account} already has an opening item {invoice.number}.")
    item = OpeningItem(
        account=account,
        is_opening=True,
        sequence=0,
        revision=_times_voided(account)[invoice.number.upper()],
        first_day=invoice.bill_date,
        service_through=invoice.bill_date,
        previous_balance_cents=0,
        payments_cents=0,
        late_daily_rate=0,
        line_count=1,
        particulars={},
        terms={},
        **vars(invoice),
    )
    item.save()
    noun = "Invoice" if invoice.total_cents > 0 else "Credit"
    line = BillLine(
        bill=item,
        position=1,
        kind=Kind.OPENING,
        period=item.bill_date,
        description=f"{noun} {item.number}, from the earlier billing system",
        amount_cents=item.total_cents,
    )
    line.save()
    if item.carried_dispute_cents:
        _carry_dispute(item, line)
    post(
        account,
        Posting.OPENING,
        item.total_cents,
        day=item.bill_date,
        invoice=item.number,
        reference=item.number,
    )
    return item


def _times_voided(account: Account) -> Counter[str]:
    """By number, in capitals."""

    def count() -> Counter[str]:
        void = VoidBill.objects.filter(bill__account=account, bill__is_opening=True)
        return Counter(number.upper() for number in void.values_list("bill__number", flat=True))

    return once_in_batch(("void opening items", account.pk), count)


def _carry_dispute(item: OpeningItem, line: BillLine) -> None:
    """It was acknowledged long ago, so no letter is sent. Its true date is unknown, so it counts as prompt."""
    thread = Thread.objects.create(account=item.account)
    dispute = item.account.disputes.create(bill=item, thread=thread, opened=item.bill_date)
    thread.title = str(dispute)
    thread.path = dispute.get_absolute_url()
    thread.save()
    cents = item.carried_dispute_cents
    dispute.items.create(line=line, disputed_cents=cents, withheld_cents=cents)
    text = f"This amount of invoice {item.number} was in dispute in the earlier billing system."
    add_entry(thread, side=Side.STAFF, heading="Dispute brought over", day=dispute.opened, text=text)


@transaction.atomic
def correct_opening_item(item: OpeningItem, invoice: OldInvoice, *, today: date) -> OpeningItem:
    """Payments name it by its number, so they go to the corrected item."""
    if OldInvoice.of(item) == invoice:
        return item
    remove_opening_item(item, reason="Entered in error, and corrected", today=today)
    return add_opening_item(item.account, invoice)


@transaction.atomic
def remove_opening_item(item: OpeningItem, *, reason: str, today: date) -> None:
    """It is voided, and reversed on its own date. The next bill gives back any late charges on it."""
    account = item.account
    lock_account(account)
    if VoidBill.objects.filter(bill=item).exists():
        raise Refusal(f"Opening item {item} has been removed already.")
    _withdraw_carried_dispute(item, today)
    # A load has read these already, and will not read them again.
    _times_voided(account)[item.number.upper()] += 1
    note_deleted(OpeningItem, item.pk)
    VoidBill.objects.create(bill=item, day=today, reason=reason, voided_by=current_actor())
    entry = account.ledger.standing().get(kind=Posting.OPENING, invoice=item.number)
    post(
        account,
        Posting.OPENING,
        -entry.amount_cents,
        day=entry.day,
        invoice=entry.invoice,
        reference=entry.reference,
        description=reason,
        reverses=entry,
    )


def _withdraw_carried_dispute(item: OpeningItem, today: date) -> None:
    """One that came with the item goes with it. Any other that is open or upheld rests on the item."""
    disputes = list(item.disputes.order_by("pk"))
    carried = disputes[0] if item.carried_dispute_cents else None
    for dispute in disputes:
        if dispute.status in (Dispute.Status.DENIED, Dispute.Status.WITHDRAWN):
            continue
        if dispute is not carried or dispute.resolved:
            raise Refusal(
                f"Opening item {item} cannot change, because of dispute {dispute.number}. "
                "Add a credit or a charge to the account instead."
            )
        dispute.status = Dispute.Status.WITHDRAWN
        dispute.resolved = today
        dispute.answer_by = None
        dispute.save()
        text = "The opening item was corrected or removed."
        add_entry(dispute.thread, side=Side.STAFF, heading="Dispute withdrawn", day=today, text=text)
