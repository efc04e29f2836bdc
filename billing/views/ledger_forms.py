from datetime import date
from typing import Any

from django import forms

from billing.ledger.refunds import RefundOrder
from billing.models import Bill
from common.dates import format_date
from common.form_fields import DateField, MoneyField, PastDateField
from common.model_fields import GroupedSelect
from customers.access import companies_for
from customers.models import Account, Role, User
from tariffs.elements import family_of
from tariffs.models.catalog import priced_element_choices
from tariffs.terms import RatedAs


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=300, help_text="The carrier sees this.")


class AdjustmentForm(ReasonForm):
    sign = forms.TypedChoiceField(
        label="Kind", choices=[(-1, "Credit"), (1, "Charge")], coerce=int, widget=forms.RadioSelect
    )
    cents = MoneyField(label="Amount, in dollars")

    bill = forms.ModelChoiceField(
        Bill.including_opening.none(),
        label="For a credit, the bill that it is for",
        required=False,
        empty_label="The oldest unpaid",
        help_text="A credit reduces what is unpaid from today, as a payment does.",
    )

    field_order = ["sign", "cents", "bill"]

    def __init__(self, *args: Any, account: Account | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["bill"]
        field.queryset = Bill.including_opening.filter(account=account, void=None).only("number", "bill_date")
        field.label_from_instance = lambda bill: f"{bill}, dated {format_date(bill.bill_date)}"


class DecisionForm(forms.Form):
    approve = forms.TypedChoiceField(
        label="Decision",
        choices=[("yes", "Approve"), ("no", "Decline")],
        coerce=lambda choice: choice == "yes",
        widget=forms.RadioSelect,
    )


class CashForm(forms.Form):
    cents = MoneyField(label="Amount, in dollars")
    reference = forms.CharField(max_length=100, help_text="A check or transfer number.")


class DepositForm(CashForm):
    def __init__(self, *args: Any, today: date, has_bills: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["received"] = PastDateField(label="Received on", today=today)
        if not has_bills:
            self.fields["estimate_cents"] = MoneyField(
                label="An estimate of one month's charges", required=False
            )


class RefundForm(forms.Form):
    order = forms.CharField(max_length=200, help_text="As it will appear on bills, such as Supplement 1.")
    cents = MoneyField(label="Amount to allocate, in dollars")
    element = forms.ChoiceField(
        label="In proportion to charges for",
        choices=priced_element_choices,
        widget=GroupedSelect(family_of),
        initial="local_switching",
    )
    rated_as = forms.ChoiceField(
        label="Jurisdiction", choices=[("", "All"), *RatedAs.choices], required=False
    )
    first_day = DateField(label="From")
    last_day = DateField(label="Through")

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["company"] = forms.ModelChoiceField(companies_for(user, Role.APPROVER), empty_label=None)
        self.order_fields(["company"])

    def refund(self) -> RefundOrder:
        return RefundOrder(**self.cleaned_data)
