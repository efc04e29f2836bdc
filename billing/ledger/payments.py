"""Recording a carrier's payments, each only once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from django.db import transaction
from django.db.models import F

from billing.ledger.duplicates import PaymentPart, comparable, compare_payments
from billing.ledger.posting import post
from billing.models import Bill, CashReceipt, LedgerEntry, Payment, Posting
from billing.models.replacements import replacement_dates
from billing.schedule import period_containing
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account

RECORDED_ALREADY = (
    "This payment is recorded already. If it was reversed and has come again, change its reference."
)


@dataclass(frozen=True)
class NewPayment:
    """`NewPayment(day, cents, reference, **bill.named_by)` pays that bill."""

    day: date
    # More than zero.
    cents: int
    reference: str
    bill_date: date | None = None
    # A bill's or an opening item's number.
    invoice: str = ""


@dataclass
class CheckedPayment:
    # With its bill named as the ledger names it.
    payment: NewPayment
    # The recorded payment that it is or, with a fault, one that it may repeat.
    recorded: Payment | None = None
    # The place of an earlier payment of the same list that it cannot be told from.
    repeats: int | None = None
    fault: str = ""
    # The field that the fault is in.
    field: str = "reference"

    @property
    def refusal(self) -> str:
        """For a page, where a payment that is recorded already is an error. Empty if it can be posted."""
        if self.repeats is not None:
            return "Two parts of this payment have the same amount and bill. Make them one."
        return self.fault or (RECORDED_ALREADY if self.recorded else "")


def record_payment(
    account: Account,
    cents: int,
    *,
    day: date,
    reference: str,
    bill_date: date | None = None,
    invoice: str = "",
) -> LedgerEntry:
    [entry] = record_payments(account, [NewPayment(day, cents, reference, bill_date, invoice)])
    return entry


@transaction.atomic
def record_payments(account: Account, payments: Sequence[NewPayment]) -> list[LedgerEntry]:
    """Records the parts of one check together, or raises a Refusal if any is, or may be, recorded already."""
    lock_row(account)
    checked = check_payments(account, payments)
    if refusals := [one.refusal for one in checked if one.refusal]:
        raise Refusal(*dict.fromkeys(refusals))
    return [post_payment(account, one.payment) for one in checked]


def post_payment(account: Account, payment: NewPayment) -> LedgerEntry:
    """Only for one that `check_payments` found to be new, with the account locked ever since."""
    return post(
        account,
        Posting.PAYMENT,
        -payment.cents,
        day=payment.day,
        reference=payment.reference,
        bill_date=payment.bill_date,
        invoice=payment.invoice,
    )


def check_payments(account: Account, payments: Sequence[NewPayment]) -> list[CheckedPayment]:
    """Checks payments that came together. The answer holds only for as long as the account is locked."""
    bills = _Bills(account)
    checked = [_with_its_bill(payment, bills) for payment in payments]
    places = [place for place, one in enumerate(checked) if not one.fault]
    if not places:
        return checked
    days = [payment.day for payment in payments]
    stored = Payment.objects.filter(account=account, day__range=(min(days), max(days)))
    recorded = list(stored.annotate(reversed_by=F("reversal")).order_by("pk"))
    standing = CashReceipt.objects.standing().filter(
        carrier=account.carrier_id, day__range=(min(days), max(days))
    )
    receipts = {(receipt.day, comparable(receipt.reference)): receipt for receipt in standing}

    incoming_parts = []
    for place in places:
        new = checked[place].payment
        incoming_parts.append(PaymentPart(new.day, new.cents, new.reference, bills.named_in(new)))
    recorded_parts = []
    for old in recorded:
        is_reversed = old.reversed_by is not None
        recorded_parts.append(
            PaymentPart(old.day, -old.amount_cents, old.reference, bills.named_in(old), is_reversed)
        )

    for place, verdict in zip(places, compare_payments(incoming_parts, recorded_parts), strict=True):
        one = checked[place]
        one.fault = verdict.fault
        if verdict.recorded is not None:
            one.recorded = recorded[verdict.recorded]
        elif verdict.repeats is not None:
            one.repeats = places[verdict.repeats]
        elif receipt := receipts.get((one.payment.day, comparable(one.payment.reference))):
            # A receipt places its whole check, perhaps on other accounts than this one.
            one.fault = (
                f"This check or transfer is recorded already as receipt {receipt.number}, in other parts. "
                "If this is other money, give it another reference."
            )
        elif one.payment.bill_date and (fault := bills.date_fault(one.payment.bill_date)):
            # Only a new payment is asked, since the bill day may have changed since an old one was recorded.
            one.fault, one.field = fault, "bill_date"
    return checked


def _with_its_bill(payment: NewPayment, bills: "_Bills") -> CheckedPayment:
    if not payment.invoice:
        return CheckedPayment(payment)
    try:
        bill = bills.numbered(payment.invoice, payment.bill_date)
    except Refusal as refusal:
        return CheckedPayment(payment, fault=str(refusal), field="invoice")
    if bill.is_opening:
        return CheckedPayment(replace(payment, bill_date=None, invoice=bill.number))
    return CheckedPayment(replace(payment, bill_date=bill.bill_date, invoice=""))


class _Bills:
    """The bills and opening items that an account's payments may name, void or not. Each is read once."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self._date_faults: dict[date, str] = {}

    @cached_property
    def _all(self) -> list[Bill]:
        bills = Bill.including_opening.filter(account=self.account)
        return list(bills.only("number", "bill_date", "is_opening").order_by("pk"))

    @cached_property
    def _by_number(self) -> dict[str, list[Bill]]:
        by_number = defaultdict(list)
        for bill in self._all:
            by_number[comparable(bill.number)].append(bill)
        return by_number

    @cached_property
    def _replacements(self) -> dict[date, date]:
        return replacement_dates(self.account)

    def _standing_date(self, bill_date: date) -> date:
        return self._replacements.get(bill_date, bill_date)

    def named_in(self, payment: NewPayment | Payment) -> date | str | None:
        """The same for a void bill as for its replacement."""
        if payment.invoice:
            return payment.invoice.upper()
        return self._standing_date(payment.bill_date) if payment.bill_date else None

    def numbered(self, number: str, bill_date: date | None) -> Bill:
        alike = self._by_number.get(comparable(number), [])
        bills = [bill for bill in alike if bill.number.upper() == number.upper()] or alike
        if not bills:
            raise Refusal(f"This account has no bill or opening item “{number}”.")
        if bill_date:
            standing_date = self._standing_date(bill_date)
            bills = [bill for bill in bills if self._standing_date(bill.bill_date) == standing_date]
            if not bills:
                raise Refusal(f"{number} is not dated {bill_date}. Correct the number or the date.")
        if len({(bill.is_opening, bill.number.upper()) for bill in bills}) > 1:
            raise Refusal(f"“{number}” could be more than one invoice. Give its whole number, and its date.")
        return bills[-1]

    def date_fault(self, bill_date: date) -> str:
        if bill_date not in self._date_faults:
            self._date_faults[bill_date] = self._find_date_fault(bill_date)
        return self._date_faults[bill_date]

    def _find_date_fault(self, bill_date: date) -> str:
        dated = [bill for bill in self._all if bill.bill_date == bill_date]
        if any(not bill.is_opening for bill in dated):
            return ""
        if period_containing(self.account, bill_date).bill_date == bill_date:
            return ""
        fault = f"{bill_date} is not one of this account's bill dates."
        if dated:
            fault += " To pay an opening item, give its number as the invoice."
        return fault
