"""The form that divides one check or transfer among a carrier's open bills."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django import forms

from billing.ledger.cash_receipts import NewReceipt, ReceiptPlacement
from billing.ledger.open_bills import OpenBill, fill_oldest_first, open_bills_of
from billing.setup_files import MOST_DAYS_AHEAD
from common.clock import today
from common.form_fields import DateField, MoneyField, check_not_future
from customers.models import Account


@dataclass(frozen=True)
class Row:
    open_bill: OpenBill
    field: forms.BoundField


class ReceiptForm(forms.Form):
    total_cents = MoneyField(label="Total, in dollars")
    reference = forms.CharField(label="Check or transfer number", max_length=100)
    day = DateField(label="Funds available on")

    def __init__(self, *args: Any, accounts: Sequence[Account], **kwargs: Any) -> None:
        """The accounts are one carrier's, and there is at least one."""
        super().__init__(*args, **kwargs)
        self.accounts = accounts
        self.time_zone = accounts[0].company.time_zone
        self.fields["day"].initial = today(self.time_zone)
        self.open_bills: dict[str, OpenBill] = {}
        for open_bill in open_bills_of(accounts):
            if open_bill.bill:
                name = f"bill_{open_bill.bill.pk}"
                label = f"Amount for {open_bill.bill} of {open_bill.account}"
            else:
                name = f"account_{open_bill.account.pk}"
                label = f"Amount for {open_bill.account}, with no bill named"
            attrs = {
                "class": "form-control",
                "inputmode": "decimal",
                "autocomplete": "off",
                "aria-label": label,
            }
            self.fields[name] = MoneyField(
                label=label, required=False, allow_zero=True, widget=forms.TextInput(attrs)
            )
            self.open_bills[name] = open_bill

    def clean(self) -> None:
        check_not_future(self, "day", time_zone=self.time_zone, days_ahead=MOST_DAYS_AHEAD)

    @property
    def rows(self) -> list[Row]:
        return [Row(open_bill, self[name]) for name, open_bill in self.open_bills.items()]

    @property
    def unpaid_cents(self) -> int:
        return sum(open_bill.unpaid_cents for open_bill in self.open_bills.values())

    def receipt(self) -> NewReceipt:
        data = self.cleaned_data
        placements = []
        for name, open_bill in self.open_bills.items():
            if data[name]:
                placements.append(ReceiptPlacement(open_bill.account, data[name], open_bill.bill))
        return NewReceipt(
            self.accounts[0].carrier, data["day"], data["reference"], data["total_cents"], placements
        )

    def filled(self) -> "ReceiptForm | None":
        """A new form with the rest of the total in its empty boxes. None if it could fill none of them."""
        if any(name in self.errors for name in ["total_cents", *self.open_bills]):
            return None
        typed = {name: self.cleaned_data[name] for name in self.open_bills}
        left = self.cleaned_data["total_cents"] - sum(cents or 0 for cents in typed.values())
        empty = [name for name, cents in typed.items() if cents is None]
        shares = dict(
            zip(empty, fill_oldest_first([self.open_bills[name] for name in empty], left), strict=True)
        )
        # With several accounts, only the clerk knows which of them was overpaid.
        only_account = f"account_{self.accounts[0].pk}"
        if len(self.accounts) == 1 and only_account in shares:
            shares[only_account] += max(left - sum(shares.values()), 0)
        if not any(shares.values()):
            return None
        initial = {name: self[name].data for name in self.fields}
        initial.update({name: cents for name, cents in shares.items() if cents})
        return ReceiptForm(accounts=self.accounts, initial=initial)
