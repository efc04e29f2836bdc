from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django import forms

from common.attachments import AttachmentsField, store_upload
from common.form_fields import DateField, WholeNumberField, long_text
from customers.models import Account
from factors.filing import Entry, Support
from factors.lookups import factors_on, history_of, voip_directions
from factors.terms import DIRECTIONS, Basis, Factor

CERTIFICATION = (
    "I certify that these figures are true to the best of my knowledge, that the records behind them will be "
    "kept for two years, and that the PIU was not changed to account for VoIP traffic."
)


def percent_field(label: str, **options: Any) -> WholeNumberField:
    return WholeNumberField(label=label, min_value=0, max_value=100, **options)


class FiguresForm(forms.Form):
    """A box for each factor that each account can report. An empty box reports nothing."""

    def __init__(self, *args: Any, accounts: Sequence[Account], today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.today = today
        self._boxes: dict[Account, dict[str, tuple[str, str]]] = {}
        for account in accounts:
            history, boxes = history_of(account), self._boxes.setdefault(account, {})
            for factor in (Factor.PIU, Factor.PVUC):
                for direction in dict(DIRECTIONS) if factor == Factor.PIU else voip_directions(account):
                    now = getattr(factors_on(account, history, direction, today), factor).percent
                    name = f"{factor}_{direction}_{account.pk}"
                    boxes[name] = (factor, direction)
                    self.fields[name] = percent_field(
                        f"{direction.capitalize()} {factor.label}",
                        required=False,
                        help_text="None in force" if now is None else f"Now {now}%",
                    )

    def account_boxes(self) -> Iterator[tuple[Account, list[forms.BoundField]]]:
        return ((account, [self[name] for name in boxes]) for account, boxes in self._boxes.items())

    def entries(self) -> dict[Account, list[Entry]]:
        """The figures that were given and are good, whatever else is wrong with the form."""
        given = {
            account: [
                Entry(*box, value)
                for name, box in boxes.items()
                if (value := self.cleaned_data.get(name)) is not None
            ]
            for account, boxes in self._boxes.items()
        }
        return {account: entries for account, entries in given.items() if entries}

    def received_date(self) -> date:
        return self.cleaned_data.get("received") or self.today


class FilingForm(FiguresForm):
    basis = forms.ChoiceField(
        choices=[("", "Choose…"), *Basis.choices], required=False, help_text="Needed for a PVUC."
    )
    papers = AttachmentsField(label="Supporting papers", required=False, help_text="Needed for a PVUC.")
    note = long_text("Note", required=False)
    certified = forms.BooleanField(label=CERTIFICATION, error_messages={"required": "Tick this to file."})

    def clean(self) -> dict[str, Any]:
        entries = [entry for given in self.entries().values() for entry in given]
        if not entries and not self.errors.keys() - {"certified"}:
            raise forms.ValidationError("Give at least one figure.")
        if any(entry.factor == Factor.PVUC for entry in entries):
            self.check_pvuc_support()
        return self.cleaned_data

    def check_pvuc_support(self) -> None:
        if not self.cleaned_data.get("basis"):
            self.add_error("basis", "Say what the PVUC is based on.")
        if self.cleaned_data.get("papers") == []:
            self.add_error("papers", "Attach the papers that support the PVUC.")

    def support(self) -> Support:
        data = self.cleaned_data
        return Support(data["basis"], data["note"], [store_upload(upload) for upload in data["papers"]])


class PastDateField(DateField):
    def __init__(self, *, today: date, **kwargs: Any) -> None:
        super().__init__(initial=today, **kwargs)
        self.today = today

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value > self.today:
            raise forms.ValidationError("That day has not come yet.")


class PvutForm(forms.Form):
    def __init__(self, *args: Any, account: Account, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        directions = [(direction, direction.capitalize()) for direction in voip_directions(account)]
        self.fields["direction"] = forms.ChoiceField(choices=directions)
        self.fields["percent"] = percent_field("PVUT", help_text="A whole number from 0 to 100.")
        self.fields["received"] = PastDateField(
            label="Set on", today=today, help_text="It takes effect that day."
        )
