"""Holds uploaded setup files between their preview and its confirmation."""

import uuid
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.utils import timezone

from accessportal.models import KeptUpload
from accessportal.models.setup_previews import KEPT_FOR
from accessportal.setup.catalog import identify
from common.errors import Refusal
from common.files import scratch_folder
from common.setup.loader import InputFile
from common.tables.limits import MAX_SMALL_TABLE_BYTES
from customers.models import User


def keep_uploads(user: User, uploads: Iterable[UploadedFile]) -> str:
    """Returns the key that they are kept under."""
    KeptUpload.objects.filter(kept_at__lt=timezone.now() - KEPT_FOR).delete()
    key = uuid.uuid4().hex
    for upload in uploads:
        upload.seek(0)
        # One byte too many is enough for the loader to refuse the file.
        content = b64encode(upload.read(MAX_SMALL_TABLE_BYTES + 1)).decode()
        KeptUpload.objects.create(user=user, key=key, name=upload.name or "", content=content)
    return key


def kept_uploads(user: User, key: str) -> QuerySet[KeptUpload]:
    return KeptUpload.objects.filter(user=user, key=key.replace("\0", ""))


@contextmanager
def kept_files(user: User, key: str) -> Iterator[list[InputFile]]:
    with scratch_folder() as scratch:
        named_paths = []
        for upload in kept_uploads(user, key):
            path = scratch / str(upload.pk)
            path.write_bytes(b64decode(upload.content))
            named_paths.append((path, upload.name))
        if not named_paths:
            raise Refusal("The files are no longer here. Upload them again.")
        yield identify(named_paths)
