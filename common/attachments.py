"""Documents that users upload."""

from pathlib import PurePosixPath
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.db import models
from django.http import FileResponse

from common.files import download, store_file
from common.frozen import FrozenModel
from common.models import StoredFile

MAX_MEGABYTES = 20
MAX_FILES = 10
# The allowed extensions, each with how such a file starts. Text can start with anything.
SIGNATURES = {
    "pdf": b"%PDF",
    "xlsx": b"PK",
    "docx": b"PK",
    "zip": b"PK",
    "png": b"\x89PNG",
    "jpg": b"\xff\xd8",
    "jpeg": b"\xff\xd8",
    "csv": b"",
    "txt": b"",
}
LIMITS = f"Up to {MAX_FILES} files of {MAX_MEGABYTES} MB each: {', '.join(SIGNATURES)}."


class Attachment(FrozenModel):
    """The name that the user gave is only ever shown as text. It is never a path or a download's name."""

    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    given_name = models.CharField(max_length=255)
    ending = models.CharField(max_length=5)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.given_name

    def download(self) -> FileResponse:
        return download(self.file, name=f"attachment-{self.pk}.{self.ending}")


def store_upload(upload: UploadedFile) -> dict[str, Any]:
    """Stores a checked upload, and returns the fields of an `Attachment` for it."""
    return {
        "file": store_file(upload, folder="papers"),
        "given_name": upload.name,
        "ending": _extension(upload),
    }


def _extension(upload: UploadedFile) -> str:
    return PurePosixPath(upload.name or "").suffix.lower().removeprefix(".")


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        uploads = []
        # With no files, None is cleaned, so that a required field reports its error.
        for item in data or [None]:
            upload = super().clean(item, initial)
            if upload:
                uploads.append(upload)
        return uploads


class AttachmentsField(ManyFilesField):
    def __init__(self, *, help_text: str = "", **kwargs: Any) -> None:
        super().__init__(help_text=f"{help_text} {LIMITS}".strip(), **kwargs)
        self.widget.attrs["accept"] = ",".join(f".{ending}" for ending in SIGNATURES)

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        uploads = super().clean(data, initial)
        if len(uploads) > MAX_FILES:
            raise forms.ValidationError(f"That is {len(uploads)} files. {LIMITS}")
        for upload in uploads:
            ending = _extension(upload)
            if ending not in SIGNATURES:
                raise forms.ValidationError(f"{upload.name} is not an allowed file type. {LIMITS}")
            if (upload.size or 0) > MAX_MEGABYTES << 20:
                raise forms.ValidationError(f"{upload.name} is larger than {MAX_MEGABYTES} MB.")
            if not upload.read(8).startswith(SIGNATURES[ending]):
                raise forms.ValidationError(f"{upload.name} is not really a .{ending} file.")
        return uploads
