"""Keeps a form's uploads while its letter is reviewed, since a browser sends a file only once."""

import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from typing import TypeAlias

from django.core import signing
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.utils.datastructures import MultiValueDict

from common.errors import Refusal
from common.storage import file_store
from customers.models import User

FOLDER = "held-uploads"
KEPT_FOR = timedelta(days=2)
_GONE = "The documents that you attached are no longer held. Attach them again."

Uploads: TypeAlias = "MultiValueDict[str, UploadedFile]"


@dataclass(frozen=True)
class HeldUpload:
    field: str
    name: str
    path: str


def hold(uploads: Uploads, *, today: date) -> list[HeldUpload]:
    held = []
    for field in uploads:
        for upload in uploads.getlist(field):
            upload.seek(0)
            path = file_store.save(f"{FOLDER}/{today}-{uuid.uuid4().hex}", _in_memory(upload))
            held.append(HeldUpload(field, upload.name or "", path))
    return held


def _in_memory(upload: UploadedFile) -> SimpleUploadedFile:
    """The store would move a large upload's temporary file away, and the action still needs it."""
    copy = SimpleUploadedFile(upload.name or "", upload.read())
    upload.seek(0)
    return copy


def reopen(held: list[HeldUpload]) -> Uploads:
    uploads: Uploads = MultiValueDict()
    for upload in held:
        if not file_store.exists(upload.path):
            raise Refusal(_GONE)
        with file_store.open(upload.path) as content:
            uploads.appendlist(upload.field, SimpleUploadedFile(upload.name, content.read()))
    return uploads


def discard(held: list[HeldUpload]) -> None:
    for upload in held:
        file_store.delete(upload.path)


def discard_abandoned(*, today: date) -> None:
    """Each name starts with the day on which it was held."""
    with suppress(FileNotFoundError):
        _, names = file_store.listdir(FOLDER)
        for name in names:
            if name < str(today - KEPT_FOR):
                file_store.delete(f"{FOLDER}/{name}")


def to_token(held: list[HeldUpload], user: User) -> str:
    if not held:
        return ""
    return signing.dumps([asdict(upload) for upload in held], salt=_salt(user))


def from_token(token: str, user: User) -> list[HeldUpload]:
    if not token:
        return []
    try:
        return [HeldUpload(**upload) for upload in signing.loads(token, salt=_salt(user))]
    except signing.BadSignature as error:
        raise Refusal(_GONE) from error


def _salt(user: User) -> str:
    return f"{FOLDER}:{user.pk}"
