from collections.abc import Sequence
from typing import Any

from django import forms

from common.attachments import ManyFilesField
from common.errors import Refusal
from common.form_fields import long_text
from common.tables import limits
from common.tables.headers import heading_key
from customers.access import companies_for, holds_everywhere
from customers.models import Role, User
from usage.access import switches_for
from usage.readers.mapped import SECONDS_PER_UNIT, ColumnMap, survey

MAPPED_FIELDS = {
    "start": ("Answered at", "The date, or the date and time."),
    "time": ("Time of day", "If it is in a column of its own."),
    "seconds": ("Billable time", ""),
    "calling": ("Calling number", ""),
    "called": ("Called number", ""),
    "direction": ("Direction", ""),
    "trunk_field": ("Trunk field", "With no direction column, trunk patterns are matched against this."),
    "trunk_group": ("Trunk group", ""),
    "cic": ("CIC", ""),
    "end_office": ("End office", "If not mapped, the switch's end office is used."),
    "call_id": ("Call ID", ""),
    "charge_number": ("Charge number", ""),
    "ip": ("Subscriber is IP", ""),
}


class UploadForm(forms.Form):
    uploads = ManyFilesField(
        label="Call files",
        help_text=f"Text, gzip, zip, xlsx or xls, each up to {limits.in_words(limits.MAX_FILE_BYTES)}. "
        "A call that is already stored is never counted twice.",
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["switch"] = forms.ModelChoiceField(
            switches_for(user, Role.BILLING),
            required=False,
            empty_label="None: the standard or summary layout",
        )
        if not holds_everywhere(user, Role.BILLING):
            self.fields["company"] = forms.ModelChoiceField(
                companies_for(user, Role.BILLING), empty_label=None
            )


class WithdrawalForm(forms.Form):
    reason = long_text("Reason for withdrawing it")


class DismissalForm(forms.Form):
    reason = long_text("Reason for dismissing them", help_text="Only staff see this.")


class SampleForm(forms.Form):
    sample = forms.FileField(
        label="A sample of the export", help_text="Only its first lines are read. Nothing is imported."
    )
    has_header = forms.BooleanField(label="It has a row of column names", initial=True, required=False)


class MappingForm(forms.Form):
    unit = forms.ChoiceField(label="Billable time is in", choices=[(unit, unit) for unit in SECONDS_PER_UNIT])
    originating = forms.CharField(label="Value that means originating", required=False, max_length=40)
    terminating = forms.CharField(label="Value that means terminating", required=False, max_length=40)

    def __init__(
        self, *args: Any, lines: Sequence[str], has_header: bool, saved: ColumnMap, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.lines = lines
        self.has_header = has_header
        header = survey(lines, "The sample", has_header=has_header)
        names = [name for name in header.names if heading_key(name)]
        choices = [("", "Not in this export")] + [(name, name) for name in names]
        for field, (label, help_text) in MAPPED_FIELDS.items():
            self.fields[field] = forms.ChoiceField(
                label=label,
                help_text=help_text,
                choices=choices,
                required=field in ("start", "seconds"),
                initial=saved.columns.get(field) or _column_named_like(field, names),
            )
        self.initial.update(unit=saved.unit, originating=saved.originating, terminating=saved.terminating)
        self.order_fields(
            [
                "start",
                "time",
                "seconds",
                "unit",
                "calling",
                "called",
                "direction",
                "originating",
                "terminating",
            ]
        )

    def mapping(self) -> ColumnMap:
        data = self.cleaned_data
        by_columns = data["direction"] and data["trunk_group"]
        by_trunk_patterns = data["trunk_field"] and not data["direction"]
        if not (by_columns or by_trunk_patterns):
            raise Refusal(
                "Choose the direction and trunk group columns, or else a trunk field and no direction."
            )
        return ColumnMap(
            columns={field: data[field] for field in MAPPED_FIELDS if data[field]},
            has_header=self.has_header,
            unit=data["unit"],
            originating=data["originating"],
            terminating=data["terminating"],
        )


def _column_named_like(field: str, names: Sequence[str]) -> str:
    for name in names:
        if heading_key(name) == heading_key(field):
            return name
    return ""
