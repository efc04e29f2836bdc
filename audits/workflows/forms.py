"""What each move asks for. Every form is told its case and the day."""

from datetime import date
from typing import Any

from django import forms

from audits.developed_piu import Method
from audits.models import Case
from common.addresses import AddressField
from common.dates import quarter_start
from common.form_fields import DateField, MoneyField, PastDateField, long_text
from common.money import from_cents
from correspondence.forms import DocumentsForm
from factors.forms import percent_field

GROUNDS = {
    "records": "The records that the carrier provided",
    "market": "Market data, such as FCC Form 477",
    "change": "The change from the carrier's previous filing",
}


class MoveForm(forms.Form):
    text = long_text("Remarks", required=False, help_text="Both sides see this.")

    def __init__(self, *args: Any, case: Case, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.prepare(case, today)
        # Fields that are left out go last.
        self.order_fields([name for name in self.fields if name not in ("text", "papers")])

    def prepare(self, case: Case, today: date) -> None:
        """Adds or fills in whatever depends on the case."""


class RecordsForm(DocumentsForm, MoveForm):
    text = long_text("Your method", help_text="How the figure was calculated, and what the attachments are.")


class DisputeForm(MoveForm):
    grounds = forms.MultipleChoiceField(choices=GROUNDS.items(), widget=forms.CheckboxSelectMultiple)
    text = long_text("The dispute, in writing", help_text="This goes in the letter.")


class AnswerForm(DocumentsForm, MoveForm):
    percent = percent_field(
        "A figure that you would agree to",
        required=False,
        help_text="Leave it empty to stand by your filing.",
    )


class AgreementForm(MoveForm):
    percent = percent_field("Agreed PVUC")
    first_day = DateField(label="From", help_text="It can be backdated to the first day of this quarter.")
    text = long_text("How it was agreed", help_text="Both sides see this.")

    def prepare(self, case: Case, today: date) -> None:
        self.initial.update(percent=case.offered_percent, first_day=quarter_start(today))


class DevelopForm(MoveForm):
    method = forms.ChoiceField(choices=Method.choices, widget=forms.RadioSelect, initial=Method.MEASURED)
    first_day = DateField(label="From", help_text="Today or later: a developed PIU is never retroactive.")

    def prepare(self, case: Case, today: date) -> None:
        self.initial["first_day"] = today


class ReceiptForm(MoveForm):
    def prepare(self, case: Case, today: date) -> None:
        self.fields["received"] = PastDateField(label="The carrier received the notice on", today=today)
        self.initial["received"] = case.noticed


class AuditorForm(MoveForm):
    name = forms.CharField(label="Auditor's name", max_length=150)
    email = AddressField(
        label="Auditor's email", max_length=254, help_text="They will see this case and nothing else."
    )


class AskAuditForm(MoveForm):
    text = long_text(
        "The auditor that you propose", help_text="You will pay for the audit, whatever it finds."
    )


class FindingForm(DocumentsForm, MoveForm):
    percent = percent_field("The factor that the audit found")
    text = long_text("The finding", help_text="Both sides see this.")

    def prepare(self, case: Case, today: date) -> None:
        self.fields["ended"] = PastDateField(label="The audit ended on", today=today)
        if case.independent:
            self.fields["cost_cents"] = MoneyField(label="The audit's cost, in dollars", allow_zero=True)


class AmendedFindingForm(FindingForm):
    text = long_text("The amended finding", help_text="Both sides see this, and the earlier finding.")

    def prepare(self, case: Case, today: date) -> None:
        super().prepare(case, today)
        self.initial.update(percent=case.found_percent, ended=case.audit_ended)
        if case.independent:
            self.initial["cost_cents"] = from_cents(case.cost_cents)


class ReasonForm(MoveForm):
    text = long_text("Reason", help_text="Both sides see this.")
