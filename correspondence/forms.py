from typing import Any

from django import forms

from common.attachments import AttachmentsField, store_upload
from common.form_fields import long_text
from correspondence.threads import Documents


class DocumentsForm(forms.Form):
    text = long_text("Message")
    papers = AttachmentsField(label="Attachments", required=False)

    def stored_papers(self) -> Documents:
        return [store_upload(upload) for upload in self.cleaned_data["papers"]]


class MessageForm(DocumentsForm):
    def __init__(self, *args: Any, for_staff: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if for_staff:
            self.fields["private"] = forms.BooleanField(
                label="A private note, which only company staff see", required=False
            )
