import uuid
from dataclasses import replace
from datetime import date
from typing import Any, Self

from django import forms

from common.attachments import AttachmentsField, store_upload
from common.form_fields import DateField, PastDateField, long_text
from correspondence.content import NoticeContent
from correspondence.letters import Letter, split_paragraphs
from correspondence.models import Mailing
from correspondence.review import Draft, Edits
from correspondence.threads import Documents
from customers.models import User

LONGEST_LETTER = 20_000


def _paragraphs_field(label: str) -> forms.CharField:
    return forms.CharField(
        label=label,
        max_length=LONGEST_LETTER,
        widget=forms.Textarea({"rows": 10}),
        help_text="Leave a blank line between paragraphs.",
    )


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


class LetterForm(forms.Form):
    subject = forms.CharField(max_length=200)
    body = _paragraphs_field("Letter")
    section = forms.CharField(
        label="Tariff section", max_length=100, required=False, help_text="Such as Union 2.4.1."
    )
    reference = forms.CharField(label="Carrier's reference", max_length=60, required=False)
    deadline = DateField(
        label="Respond by", required=False, help_text="Printed on the letter. It moves no case's deadline."
    )
    certified = forms.BooleanField(label="Also send it by certified mail", required=False)
    papers = AttachmentsField(label="Documents", required=False)
    sending = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4, required=False)

    def __init__(self, *args: Any, takes_documents: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not takes_documents:
            del self.fields["papers"]

    def letter(self) -> Letter:
        values = self.cleaned_data
        facts = []
        if uploads := values.get("papers"):
            facts.append(("Enclosures", "\n".join(upload.name for upload in uploads)))
        return Letter(
            title=values["subject"],
            paragraphs=split_paragraphs(values["body"]),
            section=values["section"],
            facts=facts,
            deadline=values["deadline"],
            reference=values["reference"],
            certified=values["certified"],
        )

    def stored_papers(self) -> Documents:
        return [store_upload(upload) for upload in self.cleaned_data.get("papers", [])]


class EditsForm(forms.Form):
    """What the sender may change in a draft."""

    fingerprint = forms.CharField(max_length=200, widget=forms.HiddenInput)
    record_numbers = forms.CharField(max_length=5000, widget=forms.HiddenInput, required=False)
    addressee = forms.CharField(max_length=200)
    body = _paragraphs_field("Paragraphs")
    if_silent = long_text("If the carrier does nothing")
    recourse = long_text("The carrier's recourse")
    signer = forms.CharField(label="Signer", max_length=150, required=False)
    signer_title = forms.CharField(label="Signer's title", max_length=150, required=False)
    certified = forms.BooleanField(label="Also send it by certified mail", required=False)

    # The letter as the fields first show it.
    initial_content: NoticeContent

    @classmethod
    def for_draft(cls, draft: Draft, sender: User, *, prefix: str) -> Self:
        """Where Setup names no signer, the person who sends the letter is offered."""
        content = draft.content
        if draft.edits is None and not content.signer:
            content = replace(content, signer=sender.name)
        initial = {
            "fingerprint": draft.fingerprint,
            "record_numbers": " ".join(draft.record_numbers),
            "addressee": content.addressee,
            "body": "\n\n".join(content.paragraphs),
            "if_silent": content.if_silent,
            "recourse": content.recourse,
            "signer": content.signer,
            "signer_title": content.signer_title,
            "certified": content.certified,
        }
        form = cls(initial=initial, prefix=prefix)
        form.initial_content = content
        return form

    def lock_certified(self, *, is_required: bool) -> None:
        if is_required:
            self.fields["certified"].disabled = True
            self.initial["certified"] = True

    def edits(self) -> Edits:
        return Edits(**self.cleaned_data)


class CertifiedMailForm(forms.Form):
    certified_mail_number = forms.CharField(
        max_length=Mailing.LONGEST_NUMBER,
        required=False,
        help_text="From the Postal Service's receipt. Empty it to take back a number entered by mistake.",
    )

    def __init__(self, *args: Any, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["mailed"] = PastDateField(today=today, label="Mailed on", required=False)
