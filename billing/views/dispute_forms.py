from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.html import escape

from billing.disputes.claims import Claim
from billing.disputes.limits import already_given_back
from billing.disputes.spreadsheet import OPTIONAL, REQUIRED
from billing.models import Dispute, DisputedLine
from common.dates import format_date
from common.form_fields import DateField, MoneyField, PastDateField, WholeNumberField, long_text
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


class InformationRequestForm(DocumentsForm):
    text = long_text("What you need from the carrier", help_text="This goes in the email to the carrier.")
    answer_by = DateField(
        required=False,
        help_text="The tariff sets no time to answer, so the dispute stays open if this date passes.",
    )

    field_order = ["text", "answer_by"]


class DisputeSpreadsheetForm(DocumentsForm):
    spreadsheet = forms.FileField(
        help_text=(
            f"A .csv or .xlsx with the columns {', '.join(REQUIRED)}, "
            f"and optionally {' and '.join(OPTIONAL)}."
        )
    )
    text = None  # type: ignore[assignment]

    field_order = ["spreadsheet"]


class WithdrawalForm(DocumentsForm):
    text = long_text("Reason")

    def __init__(self, *args: Any, received_by: date | None, **kwargs: Any) -> None:
        """`received_by` is today, for staff entering what came on paper."""
        super().__init__(*args, **kwargs)
        if received_by:
            self.fields["received"] = PastDateField(label="Received on", today=received_by)


class AmendmentForm(forms.Form):
    """It takes no attachments, since a browser would lose them between the review and the confirmation."""

    def __init__(self, *args: Any, dispute: Dispute, received_by: date | None, **kwargs: Any) -> None:
        """`received_by` is today, for staff entering what came on paper."""
        super().__init__(*args, **kwargs)
        self.bill = dispute.bill
        self.items = list(dispute.current_items())
        for item in self.items:
            line = item.line
            self.fields[f"disputed_{line.position}"] = MoneyField(
                label=f"Disputed on line {line.position}",
                allow_zero=True,
                initial=item.disputed_cents,
                help_text=f"{escape(line.title)}, {dollars(line.amount_cents)}. Enter 0 to drop the line.",
            )
            self.fields[f"withheld_{line.position}"] = MoneyField(
                label=f"Withheld on line {line.position}",
                allow_zero=True,
                required=False,
                initial=item.withheld_cents,
            )
        self.fields["new_line"] = WholeNumberField(
            label="Add a line",
            min_value=1,
            max_value=10**9,
            required=False,
            help_text="Its number on the bill.",
        )
        self.fields["new_disputed"] = MoneyField(label="Disputed on the added line", required=False)
        self.fields["new_withheld"] = MoneyField(
            label="Withheld on the added line", allow_zero=True, required=False
        )
        self.fields["text"] = long_text("Reason")
        if received_by:
            self.fields["received"] = PastDateField(label="Received on", today=received_by)

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        position = data["new_line"]
        if position is None:
            if data["new_disputed"] or data["new_withheld"]:
                self.add_error("new_line", "Enter the number of the line to add.")
        elif any(item.line.position == position for item in self.items):
            self.add_error(
                "new_line", f"Line {position} is in this dispute already. Change its amount above."
            )
        elif not self.bill.lines.filter(position=position).exists():
            self.add_error("new_line", f"Bill {self.bill} has no line {position}.")
        elif not data["new_disputed"]:
            self.add_error("new_disputed", "Enter the amount disputed.")

    def claims(self) -> list[Claim]:
        data = self.cleaned_data
        claims = []
        for item in self.items:
            disputed = data[f"disputed_{item.line.position}"]
            if disputed:
                claims.append(Claim(item.line, disputed, data[f"withheld_{item.line.position}"] or 0))
        if data["new_line"]:
            line = self.bill.lines.get(position=data["new_line"])
            claims.append(Claim(line, data["new_disputed"], data["new_withheld"] or 0))
        return claims


def _resolution_help(item: DisputedLine) -> str:
    text = f"{item.line.title}: {dollars(item.disputed_cents)} is disputed. Enter 0 to deny it."
    given_back = already_given_back(item, item.disputed_cents, "")
    for day, cents in given_back.items():
        text += f" {dollars(cents)} was already given back on {format_date(day)}."
    if given_back:
        text += " If that was for the same error, include it here: it will not be credited again."
    return text


class ResolutionForm(forms.Form):
    def __init__(self, *args: Any, items: Sequence[DisputedLine], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.positions = [item.line.position for item in items]
        for item in items:
            self.fields[f"line_{item.line.position}"] = MoneyField(
                label=f"Amount to uphold and credit on line {item.line.position}",
                allow_zero=True,
                # Django prints help text as HTML, and a line's title can be someone's own words.
                help_text=escape(_resolution_help(item)),
            )
        self.fields["cause"] = forms.ChoiceField(
            choices=[("", "Not known"), *Dispute.CAUSES],
            required=False,
            help_text=(
                "What was wrong. A correction of the same cause, earlier or later, is not given as well. "
                "If the cause is not known, any correction counts. A concession is given on top of any."
            ),
        )
        self.fields["explanation"] = long_text("Explanation", help_text="This goes in the letter.")

    def credits(self) -> dict[int, int]:
        return {position: self.cleaned_data[f"line_{position}"] for position in self.positions}
