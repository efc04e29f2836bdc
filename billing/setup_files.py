from typing import Any

from django.db.models import Model, Q

from billing.ledger.debts import refresh_open_items
from billing.models import LedgerCode, Payment, Posting
from billing.schedule import period_containing
from common.activity import current_actor
from common.form_fields import MoneyField
from common.locks import lock_row
from common.setup.spec import SetupFile, SetupForm
from customers.setup_files import of_accounts_at


class PaymentForm(SetupForm):
    amount_cents = MoneyField(label="Amount, in dollars")

    class Meta(SetupForm.Meta):
        model = Payment
        fields = ["account", "day", "amount_cents", "reference", "bill_date"]
        labels = {"day": "Funds available on", "bill_date": "For the bill dated"}
        help_texts = {
            "reference": "A check or transfer number.",
            "bill_date": "Empty pays the oldest bills first.",
        }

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
        return (
            same.filter(Q(bill_date=key["bill_date"]) | Q(bill_date=None)) if key["bill_date"] else same
        ).first()

    def check(self, row: dict[str, Any]) -> None:
        if self.stored_row(row):
            self.add_error(
                "reference",
                "This payment is recorded already. If it was reversed and has come again, change its reference.",
            )
        if (
            row["bill_date"]
            and period_containing(row["account"], row["bill_date"]).bill_date != row["bill_date"]
        ):
            self.add_error("bill_date", f"{row['bill_date']} is not one of this account's bill dates.")

    def save(self, commit: bool = True) -> Payment:
        payment = self.instance
        lock_row(payment.account)
        payment.kind, payment.amount_cents = Posting.PAYMENT, -self.cleaned_data["amount_cents"]
        payment.recorded_by = current_actor()
        payment.save()
        refresh_open_items(payment.account)
        return payment


class LedgerCodeForm(SetupForm):
    class Meta(SetupForm.Meta):
        model = LedgerCode
        fields = ["company", "purpose", "code"]


PAYMENTS = SetupFile(
    name="payments",
    title="Payments",
    about=(
        "Money from carriers. The same payment twice is taken once. A mistake is reversed on the "
        "account's statement."
    ),
    form=PaymentForm,
    required=("ban", "received", "amount", "reference"),
    optional=("bill_date",),
    key=("ban", "received", "amount", "reference", "bill_date"),
    renamed={"ban": "account", "received": "day", "amount": "amount_cents"},
    add_only=True,
    owned_by=of_accounts_at,
)
LEDGER_CODES = SetupFile(
    name="ledger_codes",
    title="General ledger codes",
    about="The account codes that the journal export uses.",
    form=LedgerCodeForm,
    required=("ocn", "purpose", "code"),
    optional=(),
    key=("ocn", "purpose"),
    renamed={"ocn": "company"},
    owned_by=lambda companies: Q(company__in=companies),
    removable=True,
)
