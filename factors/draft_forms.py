"""Checks what a draft holds. A draft keeps any text, so these forms are bound to it and not to a post."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from common.attachments import AttachmentsField
from common.form_fields import WholeNumberField, long_text
from customers.models import Account
from factors.drafts import SUPPORT_FIELDS, support_name
from factors.forms import WORKSHEET_UNITS, percent_field
from factors.grid import Grid
from factors.terms import CERTIFICATION, Basis
from factors.worksheet import Worksheet


class GridForm(forms.Form):
    def __init__(self, grid: Grid, draft_values: Mapping[str, str]) -> None:
        texts = {box.name: draft_values.get(box.name, box.starting_value) for box in grid.boxes}
        super().__init__(texts, initial={name: text for name, text in texts.items() if text})
        for box in grid.boxes:
            self.fields[box.name] = percent_field(box.label, required=False)


class SupportForm(forms.Form):
    """The basis, worksheet and note of one account, or with none, of all that give none of their own."""

    basis = forms.ChoiceField(choices=[("", "Choose…"), *Basis.choices], required=False)
    worksheet_unit = forms.ChoiceField(
        label="Unit", choices=[("", "subscribers"), ("minutes", "minutes")], required=False
    )
    worksheet_ip = WholeNumberField(label="IP count", min_value=0, required=False, widget=forms.TextInput)
    worksheet_total = WholeNumberField(
        label="Total count", min_value=1, required=False, widget=forms.TextInput
    )
    note = long_text("Note", required=False)

    def __init__(self, account: Account | None, draft_values: Mapping[str, str]) -> None:
        self.account = account
        names = [support_name(field, account) for field in SUPPORT_FIELDS]
        super().__init__({name: draft_values.get(name, "") for name in names})
        self.fields["note"].widget.attrs["rows"] = 2

    def add_prefix(self, field_name: str) -> str:
        return support_name(field_name, self.account)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        is_started = data.get("worksheet_ip") is not None or data.get("worksheet_total")
        if is_started and not self.errors and not self.worksheet():
            self.add_error(
                "worksheet_total", "Enter both counts, with the total no smaller than the IP count."
            )
        return data

    def worksheet(self) -> Worksheet | None:
        ip = self.cleaned_data.get("worksheet_ip")
        total = self.cleaned_data.get("worksheet_total")
        if ip is None or total is None or ip > total:
            return None
        return Worksheet(
            ip=ip, total=total, unit=self.cleaned_data.get("worksheet_unit") or WORKSHEET_UNITS[0]
        )


class UploadsForm(forms.Form):
    def __init__(self, *args: Any, accounts: Sequence[Account], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for account in [None, *accounts]:
            field = AttachmentsField(label="Supporting documents", required=False)
            self.fields[support_name("papers", account)] = field


class CertificationForm(forms.Form):
    certified = forms.BooleanField(
        label=CERTIFICATION, error_messages={"required": "Check this box to file."}
    )
