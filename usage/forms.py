from typing import Any

from django import forms

from common.attachments import ManyFilesField
from common.form_fields import long_text
from common.tables import limits
from customers.access import companies_for, holds_everywhere
from customers.models import Role, User
from usage.access import switches_for


class UploadForm(forms.Form):
    uploads = ManyFilesField(
        label="Call files",
        help_text=f"Text, BAF, gzip, zip, xlsx or xls, each up to {limits.in_words(limits.MAX_FILE_BYTES)}. "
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
