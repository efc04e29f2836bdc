"""The setup files that bring a company's receivables and deposits over from another system."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Model
from django.urls import reverse

from billing.bills.opening_items import (
    OldInvoice,
    add_opening_item,
    correct_opening_item,
    remove_opening_item,
)
from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.ledger.batches import once_in_batch
from billing.ledger.deposits import carry_deposit, correct_deposit
from billing.ledger.posting import posting_in_bulk
from billing.models import Bill, Deposit, OpeningItem
from common.clock import today
from common.form_fields import DateField, MoneyField, check_not_future
from common.money import dollars
from common.row_cache import row_with, rows_with
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from common.tables.spellings import NO, YES, parse_amount
from customers.administrators import acting_user
from customers.models import Account
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at

OPENING_ITEM_COLUMNS = (
    ACCOUNT,
    Column("invoice", "Its number in the earlier system.", "EXAMPLE-7781", required=True, field="number"),
    Column("bill_date", "Its date in the earlier system.", "2025-12-31", required=True),
    Column(
        "due_date", "The day that it was due. For a credit, repeat its date.", "2026-01-30", required=True
    ),
    Column(
        "amount",
        "What is still unpaid of it, in dollars. A credit is negative, as in -100.00 or (100.00).",
        "1000.00",
        required=True,
        field="total_cents",
    ),
    Column(
        "disputed",
        "How much of that is in dispute, in dollars, or yes for all of it. It opens a dispute, with no letter.",
        field="carried_dispute_cents",
    ),
    Column(
        "late_charged_through",
        "The last day for which the earlier system charged late charges on it. If empty, the day before the "
        "account's billing_from.",
    ),
)
DEPOSIT_COLUMNS = (
    ACCOUNT,
    Column("received", "The day that the company received it.", "2026-01-06", required=True, field="day"),
    Column("amount", "What is held, in dollars.", "500.00", required=True, field="amount_cents"),
    Column("reference", "A check or transfer number.", "EXAMPLE-0042", required=True),
    Column(
        "interest_paid_through",
        "The last day for which interest has been paid. If empty, it earns interest from the day after it came.",
        field="accrued_through",
    ),
)


class SignedMoneyField(MoneyField):
    """Accountants write a credit as -100.00, (100.00), 100.00- or 100.00 CR."""

    def to_python(self, value: object) -> int | None:
        text = str(value or "").strip()
        if not text:
            return None
        try:
            amount = parse_amount(text)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        if not amount:
            raise forms.ValidationError("Leave out an invoice that has nothing unpaid.")
        cents = super().to_python(abs(amount).quantize(Decimal("0.01"))) or 0
        return cents if amount > 0 else -cents


class DisputedField(MoneyField):
    WHOLE = -1

    def to_python(self, value: object) -> int | None:
        word = str(value or "").strip().lower()
        if word in NO:
            return 0
        if word in YES and not word.isdigit():
            return self.WHOLE
        return super().to_python(value)


def _unshortened(number: str) -> str:
    if re.fullmatch(r"\d(\.\d+)?E\+\d+", number, re.IGNORECASE):
        raise forms.ValidationError(f"A spreadsheet has shortened “{number}”. Format the column as text.")
    return number


def _count_once_billed(account: Account, cents: int, words: str) -> None:
    """Moving in ends with the account's first bill. From then on, this is one more way to credit or reverse."""
    user = once_in_batch("acting user", acting_user) if cents else None
    if user and once_in_batch(("is billed", account.pk), Bill.objects.filter(account=account).exists):
        action = LimitedAction(account, abs(cents), words, reverse("setup-list", args=["opening_items"]))
        count_toward_limit(action, by=user, today=today(account.company.time_zone))


class _PermanentRowForm(SetupForm):
    """Its rows are never saved over: a business action replaces them."""

    def _post_clean(self) -> None:
        """Leaves the instance as it is stored."""

    def changed_fields(self) -> list[str]:
        return [name for name, value in self.cleaned_data.items() if value != getattr(self.instance, name)]


class OpeningItemForm(_PermanentRowForm):
    columns = OPENING_ITEM_COLUMNS

    total_cents = SignedMoneyField(label="Unpaid amount, in dollars")
    carried_dispute_cents = DisputedField(label="In dispute", allow_zero=True, required=False)

    class Meta(SetupForm.Meta):
        model = OpeningItem
        fields = field_names(OPENING_ITEM_COLUMNS)
        labels = {"number": "Invoice number"}

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        """A spreadsheet that saves the file again drops a number's leading zeros."""
        return row_with(OpeningItem, account=key["account"], unpadded_number=key["number"].lstrip("0"))

    def clean_number(self) -> str:
        return _unshortened(" ".join(self.cleaned_data["number"].split()))

    def check(self, row: dict[str, Any]) -> None:
        time_zone = row["account"].company.time_zone
        check_not_future(self, "bill_date", time_zone=time_zone)
        if row["carried_dispute_cents"] == DisputedField.WHOLE:
            row["carried_dispute_cents"] = abs(row["total_cents"])
        if row["carried_dispute_cents"] > max(row["total_cents"], 0):
            self.add_error("carried_dispute_cents", "This is more than is unpaid.")
        if "bill_date" in row and row["due_date"] < row["bill_date"]:
            self.add_error("due_date", "This is before the invoice's own date.")
        if self.instance.pk and row["account"] != self.instance.account:
            self.add_error("account", "Remove the item, and add it to the other account.")
        elif self.stored_row(row) not in (None, self.instance):
            self.add_error("number", "The account already has an opening item with this number.")

    def save(self, commit: bool = True) -> OpeningItem:
        row = dict(self.cleaned_data)
        account = row.pop("account")
        invoice = OldInvoice(**row)
        if self.instance.pk:
            change = invoice.total_cents - self.instance.total_cents
            _count_once_billed(account, change, f"Correct opening item {invoice.number}")
            self.instance = correct_opening_item(
                self.instance, invoice, today=today(account.company.time_zone)
            )
        else:
            _count_once_billed(account, min(invoice.total_cents, 0), f"Add opening credit {invoice.number}")
            self.instance = add_opening_item(account, invoice)
        return self.instance


class DepositForm(_PermanentRowForm):
    columns = DEPOSIT_COLUMNS

    amount_cents = MoneyField(label="Amount, in dollars")
    accrued_through = DateField(label="Interest paid through", required=False)

    class Meta(SetupForm.Meta):
        model = Deposit
        fields = field_names(DEPOSIT_COLUMNS)
        labels = {"day": "Received on"}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reference"].required = True

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        """Even one that was reversed, so that loading an old file again does not bring it back."""
        alike = rows_with(
            Deposit,
            account=key["account"],
            day=key["day"],
            amount_cents=key["amount_cents"],
            unpadded_reference=key["reference"].lstrip("0"),
        )
        if len(alike) > 1:
            return max(alike, key=lambda deposit: (not hasattr(deposit, "reversal"), deposit.pk))
        return alike[0] if alike else None

    def clean_reference(self) -> str:
        return _unshortened(self.cleaned_data["reference"])

    def check(self, row: dict[str, Any]) -> None:
        check_not_future(self, "day", time_zone=row["account"].company.time_zone)
        if self.errors:
            return
        if row["accrued_through"] and row["accrued_through"] < row["day"]:
            self.add_error("accrued_through", "This is before the deposit was received.")
        stored = self.stored_row(row)
        if self.instance.pk and stored != self.instance:
            self.add_error(
                None, "Only the interest date can change. Reverse a mistaken deposit on the statement."
            )
        elif stored and not self.instance.pk:
            self.add_error("reference", "This deposit is recorded already.")
        elif not stored and (other := self._with_another_amount(row)):
            self.add_error(
                "amount_cents",
                f"A deposit of {dollars(other.amount_cents)} has this date and reference. To correct it, "
                "reverse it on the statement first. If this is other money, give it another reference.",
            )

    def _with_another_amount(self, row: dict[str, Any]) -> Deposit | None:
        """A file whose amount was corrected would otherwise add a second deposit."""
        alike = rows_with(
            Deposit, account=row["account"], day=row["day"], unpadded_reference=row["reference"].lstrip("0")
        )
        return next((deposit for deposit in alike if not hasattr(deposit, "reversal")), None)

    def save(self, commit: bool = True) -> Deposit:
        row = self.cleaned_data
        if self.instance.pk:
            entry = correct_deposit(self.instance, interest_paid_through=row["accrued_through"])
        else:
            entry = carry_deposit(
                row["account"],
                row["amount_cents"],
                received=row["day"],
                reference=row["reference"],
                interest_paid_through=row["accrued_through"],
            )
        self.instance = Deposit.of(entry)
        return self.instance


def _remove(item: OpeningItem) -> None:
    _count_once_billed(item.account, item.total_cents, f"Remove opening item {item.number}")
    remove_opening_item(item, reason="Entered in error", today=today(item.account.company.time_zone))


OPENING_ITEMS = SetupFile(
    name="opening_items",
    title="Opening items",
    about=(
        "Unpaid invoices and credits from the system that billed before. Each is aged, paid, disputed and "
        "written off as a bill is, and is never revenue."
    ),
    form=OpeningItemForm,
    key=("ban", "invoice"),
    batch=posting_in_bulk,
    owned_by=of_accounts_at,
    removable=True,
    remove=_remove,
    removal_note="It stays on the statement, reversed. Payments that named it go to the oldest bills.",
)
DEPOSITS = SetupFile(
    name="deposits",
    title="Deposits",
    about=(
        "Deposits that the company already holds. Record a new one on the account's page, which checks it "
        "against the tariff. Reverse a mistake on the account's statement."
    ),
    form=DepositForm,
    key=("ban", "received", "amount", "reference"),
    batch=posting_in_bulk,
    owned_by=of_accounts_at,
)
