"""Tells an outage, which passes and must hold the work, from a fault in the one thing being worked on."""

import errno
import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from django import db
from django.core.files.storage import Storage, default_storage

from common.errors import Refusal
from common.models import StoredFile

logger = logging.getLogger(__name__)
# What a damaged archive makes a sound disk say: bzip2 gives no number, and lost bytes give an impossible seek.
_CAUSED_BY_CONTENT = (None, errno.EINVAL, errno.EOVERFLOW, errno.ENAMETOOLONG, errno.EISDIR)
# PostgreSQL's class for a value past one of its limits, which its driver raises as an operational error.
_LIMIT_EXCEEDED = "54"
_LONGEST_CAUSE = 500
_FILES_LOOKED_FOR = 5


def is_database_outage(error: BaseException) -> bool:
    state = getattr(error.__cause__, "sqlstate", None) or ""
    return isinstance(error, db.OperationalError | db.InterfaceError) and not state.startswith(
        _LIMIT_EXCEEDED
    )


def is_outage(error: BaseException) -> bool:
    """Of the database, the disk or the store."""
    if isinstance(error, Refusal):
        return False
    return isinstance(error, OSError) or is_database_outage(error) or _came_from_store(error)


def _came_from_store(error: BaseException) -> bool:
    # Each remote store has exceptions of its own, with no common base.
    frames = traceback.walk_tb(error.__traceback__)
    return any(isinstance(frame.f_locals.get("self"), Storage) for frame, _ in frames)


def is_disk_fault(error: BaseException) -> bool:
    """For an error from a library that unpacks files, which may raise OSError for bad content too."""
    return isinstance(error, OSError) and error.errno not in _CAUSED_BY_CONTENT


def check_not_lost(stored: StoredFile, name: str) -> None:
    """One missing file is refused. A store that has none of its old files is out, as when it is not mounted."""
    if default_storage.exists(stored.path):
        return
    oldest = StoredFile.objects.order_by("pk").values_list("path", flat=True)[:_FILES_LOOKED_FOR]
    if any(map(default_storage.exists, [str(PurePosixPath(stored.path).parent), *oldest])):
        raise Refusal(f"{name}: {stored.path} is missing from the file store. Restore it from a backup.")
    raise OSError(f"The file store does not have {stored.path}, or the files that were stored first.")


def cause_of(error: BaseException) -> str:
    if isinstance(error, Refusal):
        return storable(str(error))
    return storable(str(error).partition("\n")[0][:_LONGEST_CAUSE]) or type(error).__name__


def storable(text: str) -> str:
    """No database takes the stand-ins for a file name's undecodable bytes, and PostgreSQL takes no NUL."""
    return text.replace("\0", "").encode(errors="replace").decode()


@contextmanager
def refusing_surprises(name: str) -> Iterator[None]:
    """Around the reading of one file. Any error but an outage would recur, so it refuses that file by name."""
    try:
        yield
    except Exception as error:
        if isinstance(error, Refusal) or is_outage(error):
            raise
        logger.exception("%s could not be read", name)
        raise Refusal(f"{name}: an unexpected error stopped its import. {cause_of(error)}") from error
