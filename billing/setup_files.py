from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from django.db.models import Q

from billing.ledger.batches import lock_account
from billing.ledger.payments import NewPayment, check_payments, post_payment, record_payments
from billing.ledger.posting import posting_in_bulk
from billing.models import LedgerCode, Payment
from common.form_fields import MoneyField, check_not_future
from common.setup.columns import Column, field_names
from common.setup.spec import KeyedRow, Match, SetupFile, SetupForm
from customers.setup_columns import ACCOUNT
from customers.setup_files import of_accounts_at
from tariffs.setup_columns import COMPANY

# Funds may become available a few days after a check is deposited.
MOST_DAYS_AHEAD = 7

PAYMENT_COLUMNS = (
    ACCOUNT,
    Column(
        "received",
        f"The day that the funds became available, or will within {MOST_DAYS_AHEAD} days.",
        "2026-03-02",
        required=True,
        field="day",
    ),
    Column("amount", "In dollars, and more than zero.", "123.45", required=True, field="amount_cents"),
    Column("reference", "A check or transfer number.", "EXAMPLE-1001", required=True),
    Column(
        "bill_date",
        "The date of the bill that it pays. If it names no bill, it pays the oldest bills first.",
        "2026-02-05",
    ),
    Column(
        "invoice", "The number of the bill or opening item that it pays, in place of the date or with it."
    ),
)
LEDGER_CODE_COLUMNS = (
    COMPANY,
    Column("purpose", "The kind of journal entry that takes this code.", "receivable", required=True),
    Column("code", "The account code in your general ledger.", "1190", required=True),
)


class PaymentForm(SetupForm):
    columns = PAYMENT_COLUMNS

    amount_cents = MoneyField(label="Amount, in dollars")

    class Meta(SetupForm.Meta):
        model = Payment
        fields = field_names(PAYMENT_COLUMNS)
        labels = {
            "day": "Funds available on",
            "bill_date": "For the bill dated",
            "invoice": "For invoice number",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reference"].required = True

    def check(self, row: dict[str, Any]) -> None:
        time_zone = row["account"].company.time_zone
        check_not_future(self, "day", time_zone=time_zone, days_ahead=MOST_DAYS_AHEAD)
        if self.errors or self.matched:
            return
        [checked] = check_payments(row["account"], [_new_payment(row)])
        if checked.refusal:
            self.add_error(checked.field, checked.refusal)

    def save(self, commit: bool = True) -> Payment:
        account = self.cleaned_data["account"]
        if self.matched:
            entry = post_payment(account, self.matched)
        else:
            [entry] = record_payments(account, [_new_payment(self.cleaned_data)])
        self.instance = Payment.of(entry)
        return self.instance


def _new_payment(row: dict[str, Any]) -> NewPayment:
    return NewPayment(row["day"], row["amount_cents"], row["reference"], row["bill_date"], row["invoice"])


def match_payments(rows: Sequence[KeyedRow]) -> dict[int, Match]:
    """Locks each account until the load ends, so that nobody records one of these in the meantime."""
    by_account = defaultdict(list)
    for row in rows:
        by_account[row.key["account"]].append(row)
    matches = {}
    # Always in one order, so that two who need the same accounts cannot each wait for the other.
    for account in sorted(by_account, key=attrgetter("pk")):
        lock_account(account)
        own_rows = by_account[account]
        checked = check_payments(account, [_new_payment(row.key) for row in own_rows])
        for row, one in zip(own_rows, checked, strict=True):
            if one.repeats is None:
                match = Match(stored=one.recorded, fault=one.fault, column=one.field, new=one.payment)
            else:
                match = Match(
                    fault=f"line {own_rows[one.repeats].line} is the same payment. If the carrier paid twice, "
                    "give each its own reference. If not, remove one."
                )
            matches[row.index] = match
    return matches


class LedgerCodeForm(SetupForm):
    columns = LEDGER_CODE_COLUMNS

    class Meta(SetupForm.Meta):
        model = LedgerCode
        fields = field_names(LEDGER_CODE_COLUMNS)


PAYMENTS = SetupFile(
    name="payments",
    title="Payments",
    about=(
        "Payments from carriers. A payment entered twice counts once. Reverse a mistake on the "
        "account's statement."
    ),
    form=PaymentForm,
    key=("ban", "received", "amount", "reference", "bill_date", "invoice"),
    match_rows=match_payments,
    batch=posting_in_bulk,
    add_only=True,
    owned_by=of_accounts_at,
)
LEDGER_CODES = SetupFile(
    name="ledger_codes",
    title="General ledger codes",
    about="The account codes that the journal export uses.",
    form=LedgerCodeForm,
    key=("ocn", "purpose"),
    owned_by=lambda companies: Q(company__in=companies),
    removable=True,
)
