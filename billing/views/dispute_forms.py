from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms

from billing.disputes.spreadsheet import OPTIONAL, REQUIRED
from billing.models import DisputedLine
from common.form_fields import MoneyField, PastDateField, long_text
from common.money import dollars
from correspondence.forms import DocumentsForm


class LineDisputeForm(DocumentsForm):
    disputed = MoneyField(label="Amount disputed, in dollars")
    withheld = MoneyField(
        label="Amount withheld from payment",
        allow_zero=True,
        required=False,
        help_text="Anything withheld and not credited is subject to the late charge.",
    )
    reference = forms.CharField(label="Your own reference", max_length=60, required=False)
    text = long_text("Reason")

    field_order = ["disputed", "withheld", "reference"]

    def __init__(self, *args: Any, received_by: date | None, **kwargs: Any) -> None:
        """`received_by` is today, for staff entering a dispute that came on paper."""
        super().__init__(*args, **kwargs)
        if received_by:
            self.fields["reference"].label = "The carrier's reference"
            self.fields["received"] = PastDateField(label="Received on", today=received_by)


class DisputeSpreadsheetForm(DocumentsForm):
    spreadsheet = forms.FileField(
        help_text=(
            f"A .csv or .xlsx with the columns {', '.join(REQUIRED)}, "
            f"and optionally {' and '.join(OPTIONAL)}."
        )
    )
    text = None  # type: ignore[assignment]

    field_order = ["spreadsheet"]


class ResolutionForm(forms.Form):
    def __init__(self, *args: Any, items: Sequence[DisputedLine], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.positions = [item.line.position for item in items]
        for item in items:
            self.fields[f"line_{item.line.position}"] = MoneyField(
                label=f"Credit on line {item.line.position}",
                allow_zero=True,
                help_text=f"{item.line.title}: {dollars(item.disputed_cents)} is disputed. Enter 0 to deny it.",
            )
        self.fields["explanation"] = long_text("Explanation", help_text="This goes in the letter.")

    def credits(self) -> dict[int, int]:
        return {position: self.cleaned_data[f"line_{position}"] for position in self.positions}
