"""Stored files: written once through Django's storage API, under a name of our own, with their hash."""

import hashlib
import io
import os
import shutil
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.http import FileResponse
from django.utils import timezone

from common.models import StoredFile
from common.storage import StoreFailure, file_store

# Small enough to stay in the processor's cache between being read and being hashed or written.
CHUNK_BYTES = 256 << 10


def write_file(content: IO[bytes], *, folder: str) -> StoredFile:
    """Writes to the store, and returns the row that will point at the file, not yet saved."""
    size = content.seek(0, io.SEEK_END)
    lock = threading.Lock()
    source = File(io.BufferedReader(_Snapshot(content, size, lock)))
    source.size = size
    source.DEFAULT_CHUNK_SIZE = CHUNK_BYTES
    with ThreadPoolExecutor(1) as pool:
        sha256 = pool.submit(digest, io.BufferedReader(_Snapshot(content, size, lock)))
        path = file_store.save(_new_name(folder), source)
    return StoredFile(path=path, sha256=sha256.result(), size=size)


def move_file(path: Path, *, folder: str) -> StoredFile:
    """Like `write_file`, for a finished scratch file. A store on the same disk takes it without a copy."""
    with path.open("rb") as content:
        sha256 = digest(content)
        size = content.tell()
        content.seek(0)
        stored_path = file_store.save(_new_name(folder), _Movable(content))
    return StoredFile(path=stored_path, sha256=sha256, size=size)


@contextmanager
def storing_in_background(path: Path, *, folder: str) -> Iterator[tuple[Future[Path], Future[StoredFile]]]:
    """Gives a copy of a file, which can be read while those same bytes are hashed and flushed to the store."""
    with scratch_folder() as scratch, ThreadPoolExecutor(1) as pool:
        copy = pool.submit(lambda: shutil.copyfile(path, scratch / "copy"))
        stored = pool.submit(lambda: move_file(_second_link(copy.result()), folder=folder))
        yield copy, stored


def _second_link(path: Path) -> Path:
    """Another name for the same bytes, which can be moved away while the first is being read."""
    link = path.with_suffix(".link")
    try:
        link.hardlink_to(path)
    except OSError:
        # Not every file system has hard links.
        shutil.copyfile(path, link)
    return link


def _new_name(folder: str) -> str:
    name = uuid.uuid4().hex
    return f"{folder}/{name[:2]}/{name}"


class _Movable(File):
    def temporary_file_path(self) -> str:
        """Django's file system storage moves any file that has this method."""
        return str(self.name)


class _Snapshot(io.RawIOBase):
    """A file's first `size` bytes, so that a log which is still growing is hashed exactly as it is stored."""

    def __init__(self, content: Any, size: int, lock: threading.Lock) -> None:
        self._content = content
        self._size = size
        self._lock = lock
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_CUR:
            self._position += offset
        elif whence == io.SEEK_END:
            self._position = self._size + offset
        else:
            self._position = offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        remaining = max(self._size - self._position, 0)
        with self._lock:
            self._content.seek(self._position)
            count = self._content.readinto(memoryview(buffer)[:remaining])
        self._position += count
        return count


def store_file(content: IO[bytes] | bytes, *, folder: str) -> StoredFile:
    if isinstance(content, bytes):
        content = io.BytesIO(content)
    stored = write_file(content, folder=folder)
    stored.save()
    return stored


def digest(content: IO[bytes]) -> str:
    sha256 = hashlib.sha256()
    while chunk := content.read(CHUNK_BYTES):
        sha256.update(chunk)
    return sha256.hexdigest()


def read_file(stored: StoredFile) -> bytes:
    with file_store.open(stored.path) as content:
        return content.read()


def local_path(stored: StoredFile) -> Path:
    """A path on this machine. Files never change, so a copy fetched from a remote store stays good."""
    try:
        return Path(default_storage.path(stored.path))
    except NotImplementedError:
        copy = settings.DATA_DIR / "fetched" / stored.sha256
        try:
            # Marks it as in use, so that it is not pruned.
            os.utime(copy)
        except FileNotFoundError:
            _fetch(stored, copy)
        return copy


def _fetch(stored: StoredFile, copy: Path) -> None:
    copy.parent.mkdir(exist_ok=True)
    _prune_fetched_hourly()
    with scratch_folder() as scratch:
        with file_store.open(stored.path) as remote, (scratch / "copy").open("w+b") as draft:
            shutil.copyfileobj(remote, draft)
            draft.seek(0)
            # A transfer that was cut short would otherwise be kept, and billed from.
            if digest(draft) != stored.sha256:
                raise StoreFailure(
                    f"The file store sent a copy of {stored.path} that does not match its hash."
                )
        (scratch / "copy").replace(copy)


def _prune_fetched_hourly() -> None:
    """The overnight job prunes only the machine that it runs on, so each machine also prunes as it fetches."""
    mark = settings.DATA_DIR / "fetched-pruned"
    if not mark.exists() or mark.stat().st_mtime < time.time() - 3600:
        mark.touch()
        _clear_unused("fetched", now=timezone.now())


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Working space in the data folder, since the system's temporary folder may be small or in memory."""
    parent = settings.DATA_DIR / "scratch"
    parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        yield Path(folder)


def clear_old_scratch(*, now: datetime) -> None:
    """A process that was killed leaves its scratch behind, and a copy from a remote store can be fetched again."""
    _clear_unused("scratch", now=now)
    _clear_unused("fetched", now=now)


def _clear_unused(folder: str, *, now: datetime) -> None:
    """No live process uses a path for two days."""
    cutoff = (now - timedelta(days=2)).timestamp()
    for path in (settings.DATA_DIR / folder).glob("*"):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime >= cutoff:
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


def download(stored: StoredFile, *, name: str) -> FileResponse:
    """`name` is always ours: it sets the content type, and never comes from a user."""
    return FileResponse(file_store.open(stored.path), as_attachment=True, filename=name)
