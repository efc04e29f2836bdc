"""Call files that a person uploads on a page."""

from collections.abc import Iterable

from django.core.files.uploadedfile import UploadedFile

from common.tables.reader import uploaded_path
from tariffs.models import Company
from usage.importer import keep_original, register
from usage.models import Import, Switch
from usage.tasks import queue_import


def receive_uploads(
    uploads: Iterable[UploadedFile], *, switch: Switch | None, confined_to: Company | None
) -> list[Import]:
    """Every file is checked and kept before any is listed, so that a refusal lists none."""
    originals = []
    for upload in uploads:
        name = upload.name or ""
        with uploaded_path(upload) as path:
            originals.append((name, keep_original(path, name)))
    sources = []
    for name, original in originals:
        sources.append(register(original, name=name, switch=switch, confined_to=confined_to))
    for source in sources:
        queue_import(source)
    return sources
