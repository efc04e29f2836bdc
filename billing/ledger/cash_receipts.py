"""Recording one check or transfer across several bills and accounts, and reversing it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction

from billing.ledger.duplicates import comparable
from billing.ledger.open_bills import open_bills_of
from billing.ledger.payments import NewPayment, check_payments, post_payment
from billing.ledger.posting import lock_accounts, reverse_entry
from billing.models import Bill, CashReceipt, LedgerEntry, Posting
from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.locks import hold_lock
from common.money import dollars
from customers.models import Account, Carrier, User

# The same reference this near may be the same check, with a mistyped date or with the bank's.
NEARBY = timedelta(days=45)


@dataclass(frozen=True)
class ReceiptPlacement:
    """Some of a receipt. With no bill it goes to the oldest unpaid amounts, or waits for the next bill."""

    account: Account
    cents: int
    bill: Bill | None = None


@dataclass(frozen=True)
class NewReceipt:
    carrier: Carrier
    day: date
    reference: str
    total_cents: int
    placements: Sequence[ReceiptPlacement]

    @property
    def accounts(self) -> list[Account]:
        return list(dict.fromkeys(placement.account for placement in self.placements))

    def payment_for(self, placement: ReceiptPlacement) -> NewPayment:
        named: dict = placement.bill.named_by if placement.bill else {}
        return NewPayment(self.day, placement.cents, self.reference, **named)


@transaction.atomic
def record_receipt(new: NewReceipt) -> CashReceipt:
    # A payments file locks accounts in its own order, so the two take turns.
    hold_lock("set-up")
    # All of the carrier's, because a second entry of the check may be placed on other accounts than the first.
    lock_accounts(*new.carrier.accounts.all())
    check_receipt(new)
    entries = [post_payment(placement.account, new.payment_for(placement)) for placement in new.placements]
    receipt = CashReceipt.objects.create(
        carrier=new.carrier,
        day=new.day,
        reference=new.reference,
        total_cents=new.total_cents,
        recorded_by=current_actor(),
    )
    for entry in entries:
        receipt.parts.create(entry=entry)
        record("Placed part of a receipt", entry, f"{receipt}, reference {receipt.reference}")
    return receipt


def reverse_receipt(receipt: CashReceipt, *, reason: str, today: date, by: User | None = None) -> None:
    """Reversing any part reverses them all."""
    reverse_entry(receipt.entries()[0], reason=reason, today=today, by=by)


def check_receipt(new: NewReceipt) -> None:
    """Raises a Refusal unless it can be recorded."""
    if not new.reference.strip():
        raise Refusal("Give the check or transfer number.")
    _check_not_recorded(new)
    _check_placements(new)
    for account in new.accounts:
        payments = [
            new.payment_for(placement) for placement in new.placements if placement.account == account
        ]
        for checked in check_payments(account, payments):
            # One that is found recorded has been reversed, and a wrongly placed check is then entered again.
            if checked.fault or checked.repeats is not None:
                raise Refusal(checked.refusal)


def receipt_warnings(new: NewReceipt, *, accounts: Sequence[Account]) -> list[str]:
    """Signs on these accounts that the check is an old one, which a clerk can judge and the portal cannot."""
    warnings = []
    for payment in _same_reference(new, accounts, within=NEARBY):
        if payment.day != new.day and not hasattr(payment, "reversal"):
            day = format_date(payment.day)
            warnings.append(f"A payment of {day} has the same reference. Make sure that this is other money.")
        elif payment.day == new.day:
            warnings.append("This was recorded before, and reversed. Go ahead only if the money did arrive.")
    return list(dict.fromkeys(warnings))


def _same_reference(new: NewReceipt, accounts: Sequence[Account], *, within: timedelta) -> list[LedgerEntry]:
    payments = LedgerEntry.objects.filter(
        kind=Posting.PAYMENT,
        reverses=None,
        account__in=accounts,
        day__range=(new.day - within, new.day + within),
    )
    reference = comparable(new.reference)
    payments = payments.select_related("reversal").order_by("day")
    return [payment for payment in payments if comparable(payment.reference) == reference]


def _check_not_recorded(new: NewReceipt) -> None:
    """A receipt is the whole check, so nothing else of the carrier's can stand under its day and reference."""
    for payment in _same_reference(new, list(new.carrier.accounts.all()), within=timedelta(0)):
        if hasattr(payment, "reversal"):
            continue
        where = "as a payment"
        if hasattr(payment, "receipt_part"):
            where = f"as receipt {payment.receipt_part.receipt.number}"
        raise Refusal(
            f"“{new.reference}” of {format_date(new.day)} is recorded already, {where}. To place it differently, "
            "reverse that first. If this is other money, give it another reference."
        )


def _check_placements(new: NewReceipt) -> None:
    unpaid = {open_bill.bill: open_bill.unpaid_cents for open_bill in open_bills_of(new.accounts)}
    causes = []
    for placement in new.placements:
        bill = placement.bill
        if placement.account.carrier_id != new.carrier.pk:
            causes.append(f"{placement.account} is not an account of {new.carrier}.")
        elif placement.cents <= 0:
            causes.append("Each part must be more than zero.")
        elif bill and bill.account_id != placement.account.pk:
            causes.append(f"{bill} is not a bill of {placement.account}.")
        elif bill:
            if placement.cents > unpaid.get(bill, 0):
                causes.append(
                    f"Only {dollars(unpaid.get(bill, 0))} of {bill} is unpaid. "
                    f"Place the rest on {placement.account} with no bill named."
                )
            unpaid[bill] = max(unpaid.get(bill, 0) - placement.cents, 0)
    placed = sum(placement.cents for placement in new.placements)
    if placed < new.total_cents:
        causes.append(
            f"{dollars(new.total_cents - placed)} of the {dollars(new.total_cents)} is not placed. "
            "Put it on a bill, or on an account with no bill named."
        )
    elif placed > new.total_cents:
        causes.append(
            f"The parts come to {dollars(placed)}, which is {dollars(placed - new.total_cents)} more than the total."
        )
    elif not placed:
        causes.append("The total must be more than zero.")
    if causes:
        raise Refusal(*causes)
