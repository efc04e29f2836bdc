"""Stored files: written once through Django's storage API, under a name of our own, with their hash."""

import hashlib
import io
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.http import FileResponse

from common.models import StoredFile

CHUNK_BYTES = 1 << 20


def write_file(content: IO[bytes], *, folder: str) -> StoredFile:
    """Writes to the store, and returns the row that will point at the file, not yet saved."""
    content.seek(0)
    sha256 = digest(content)
    size = content.tell()
    content.seek(0)
    name = uuid.uuid4().hex
    source = File(content)
    source.DEFAULT_CHUNK_SIZE = CHUNK_BYTES
    return StoredFile(
        path=default_storage.save(f"{folder}/{name[:2]}/{name}", source), sha256=sha256, size=size
    )


def store_file(content: IO[bytes] | bytes, *, folder: str) -> StoredFile:
    stored = write_file(io.BytesIO(content) if isinstance(content, bytes) else content, folder=folder)
    stored.save()
    return stored


def digest(content: IO[bytes]) -> str:
    sha256 = hashlib.sha256()
    while chunk := content.read(CHUNK_BYTES):
        sha256.update(chunk)
    return sha256.hexdigest()


def read_file(stored: StoredFile) -> bytes:
    with default_storage.open(stored.path) as content:
        return content.read()


def local_path(stored: StoredFile) -> Path:
    """A path on this machine. Files never change, so a copy fetched from a remote store stays good."""
    try:
        return Path(default_storage.path(stored.path))
    except NotImplementedError:
        copy = settings.DATA_DIR / "fetched" / stored.sha256
        if not copy.exists():
            copy.parent.mkdir(exist_ok=True)
            with scratch_folder() as scratch:
                with default_storage.open(stored.path) as remote, (scratch / "copy").open("wb") as draft:
                    shutil.copyfileobj(remote, draft)
                (scratch / "copy").replace(copy)
        return copy


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Working space in the data folder, since the system's temporary folder may be small or in memory."""
    parent = settings.DATA_DIR / "scratch"
    parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        yield Path(folder)


def download(stored: StoredFile, *, name: str) -> FileResponse:
    """`name` is always ours: it sets the content type, and never comes from a user."""
    return FileResponse(default_storage.open(stored.path), as_attachment=True, filename=name)
