from typing import Any

from django.db.models import Model, Q

from billing.ledger.posting import post
from billing.models import Bill, LedgerCode, Payment, Posting
from billing.schedule import period_containing
from common.form_fields import MoneyField, check_not_future
from common.setup.columns import Column, field_names
from common.setup.spec import SetupFile, SetupForm
from customers.setup_files import ACCOUNT, of_accounts_at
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
        "The date of the bill that it pays. If empty, it pays the oldest bills first.",
        "2026-02-05",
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
        labels = {"day": "Funds available on", "bill_date": "For the bill dated"}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reference"].required = True

    def stored_row(self, key: dict[str, Any]) -> Model | None:
        """One check may be split between bills. Otherwise the same check is the same payment, even if reversed."""
        same = Payment.objects.filter(
            account=key["account"],
            day=key["day"],
            amount_cents=-key["amount_cents"],
            reference__iexact=key["reference"],
        )
        if key["bill_date"]:
            same = same.filter(Q(bill_date=key["bill_date"]) | Q(bill_date=None))
        return same.first()

    def check(self, row: dict[str, Any]) -> None:
        time_zone = row["account"].company.time_zone
        check_not_future(self, "day", time_zone=time_zone, days_ahead=MOST_DAYS_AHEAD)
        if self.errors:
            return
        if self.stored_row(row):
            self.add_error(
                "reference",
                "This payment is recorded already. If it was reversed and has come again, change its reference.",
            )
        bill_date = row["bill_date"]
        if not bill_date or Bill.including_void.filter(account=row["account"], bill_date=bill_date).exists():
            return
        if period_containing(row["account"], bill_date).bill_date != bill_date:
            self.add_error("bill_date", f"{bill_date} is not one of this account's bill dates.")

    def save(self, commit: bool = True) -> Payment:
        row = self.cleaned_data
        entry = post(
            row["account"],
            Posting.PAYMENT,
            -row["amount_cents"],
            day=row["day"],
            reference=row["reference"],
            bill_date=row["bill_date"],
        )
        self.instance = Payment.objects.get(pk=entry.pk)
        return self.instance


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
    key=("ban", "received", "amount", "reference", "bill_date"),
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
