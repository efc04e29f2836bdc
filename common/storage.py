"""The file store, wherever it is, with one kind of error for all its failures."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from django.core.files.storage import FileSystemStorage, default_storage


class DurableFileSystemStorage(FileSystemStorage):
    """Flushes each file to disk, so that no committed row can point at a file that a power cut lost."""

    def save(self, name: str | None, content: Any, max_length: int | None = None) -> str:
        saved = super().save(name, content, max_length)
        path = self.path(saved)
        for flushed in (path, os.path.dirname(path)):  # noqa: PTH120
            descriptor = os.open(flushed, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return saved


class StoreFailure(OSError):
    """The store is down, full or refusing us."""


class MissingFromStore(StoreFailure, FileNotFoundError):
    pass


@contextmanager
def _as_store_failure(doing: str) -> Iterator[None]:
    try:
        yield
    except StoreFailure:
        raise
    except Exception as error:  # Each remote store's library has exceptions of its own.
        kind = MissingFromStore if isinstance(error, FileNotFoundError) else StoreFailure
        raise kind(f"The file store could not {doing}: {str(error) or type(error).__name__}") from error


class FileStore:
    """Use this and not Django's `default_storage`, so that an outage reaches the user as a message."""

    def open(self, name: str) -> IO[bytes]:
        with _as_store_failure(f"read {name}"):
            content = default_storage.open(name)
        if isinstance(default_storage, FileSystemStorage):
            return content
        reader = io.BufferedReader(_RemoteFile(content, name))
        # Some stores connect only at the first read, which for a download is too late to show a message.
        reader.peek(1)
        return reader

    def save(self, name: str, content: Any) -> str:
        with _as_store_failure(f"save {name}"):
            return default_storage.save(name, content)

    def exists(self, name: str) -> bool:
        with _as_store_failure(f"look for {name}"):
            return default_storage.exists(name)

    def delete(self, name: str) -> None:
        with _as_store_failure(f"delete {name}"):
            default_storage.delete(name)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with _as_store_failure(f"list {name}"):
            return default_storage.listdir(name)


class _RemoteFile(io.RawIOBase):
    def __init__(self, content: Any, name: str) -> None:
        self._content = content
        self._doing = f"read {name}"

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        with _as_store_failure(self._doing):
            return self._content.seekable()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with _as_store_failure(self._doing):
            self._content.seek(offset, whence)
            return self._content.tell()

    def readinto(self, buffer: Any) -> int:
        with _as_store_failure(self._doing):
            chunk = self._content.read(len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)

    def close(self) -> None:
        super().close()
        with _as_store_failure(self._doing):
            self._content.close()


file_store = FileStore()
