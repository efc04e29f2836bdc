"""Takes the call files that switches drop into their inbox folders."""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError

from common.digests import digest_of
from common.errors import Refusal
from common.files import write_file
from common.outages import cause_of, is_outage, storable
from common.tables import limits
from correspondence.failures import report_failure
from correspondence.models import Failure
from usage.failures import company_of
from usage.importer import register
from usage.models import Import, Switch

logger = logging.getLogger(__name__)
# What one file or folder can cause. Any other error of the system's is taken for an outage.
_OWN_ERRORS = (
    errno.EACCES,
    errno.EPERM,
    errno.EEXIST,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.ELOOP,
    errno.ENAMETOOLONG,
)
QUIET_TIME = timedelta(minutes=5)
# A taken file stays a while, so that if its writer had only paused, the rest is taken next time.
KEPT_AFTER_TAKING = timedelta(hours=20)
UNFINISHED_ENDINGS = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "~")


def inbox_of(switch: Switch) -> Path:
    return settings.INBOX_DIR / switch.name


def files_waiting_for(switch: Switch) -> list[Path]:
    """The files in its inbox, whether or not they have been taken."""
    inbox = inbox_of(switch)
    if not inbox.is_dir():
        return []
    return [path for path in sorted(inbox.iterdir()) if path.is_file()]


def move_inbox(old_name: str, switch: Switch) -> None:
    """Follows a corrected name. Files keep their names and times, so none is taken twice."""
    old = settings.INBOX_DIR / old_name
    new = inbox_of(switch)
    if not old.is_dir():
        return
    if not new.exists() or new.samefile(old):
        old.rename(new)
        return
    for path in sorted(old.iterdir()):
        target = new / path.name
        while target.exists():
            target = new / f"{old_name}-{target.name}"
        path.rename(target)
    old.rmdir()


def receive_from_inboxes(*, now: datetime) -> list[str]:
    """Keeps each finished file as a waiting import. Returns what newly could not be taken, and why."""
    return [cause for switch in Switch.objects.all() for cause in receive_from_inbox(switch, now=now)]


def receive_from_inbox(switch: Switch, *, now: datetime) -> list[str]:
    # If the folder of all inboxes is out of reach, every switch's calls are, and that is an outage.
    settings.INBOX_DIR.mkdir(parents=True, exist_ok=True)
    os.scandir(settings.INBOX_DIR).close()
    failing = []
    news = []

    @contextmanager
    def alone(name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if is_outage(error):
                raise
            logger.warning("Inbox of %s: %s was not taken", switch, name, exc_info=True)
            key = f"{switch.pk}:{digest_of(name)}"
            cause = f"Inbox of {switch}: {name}: {cause_of(error)}"
            failing.append(key)
            if report_failure(Failure.Kind.INBOX, key, subject=name, cause=cause, company=company_of(switch)):
                news.append(cause)

    paths = []
    with alone(f"the folder {switch}"), _refusing_own_errors("it cannot be read"):
        inbox_of(switch).mkdir(exist_ok=True)
        paths = list(_finished_files(inbox_of(switch)))
    for path in paths:
        with alone(storable(path.name)):
            _receive(path, switch, now)
    Failure.objects.filter(kind=Failure.Kind.INBOX, key__startswith=f"{switch.pk}:").exclude(
        key__in=failing
    ).delete()
    return news


@contextmanager
def _refusing_own_errors(what: str) -> Iterator[None]:
    """Only around the inbox itself, since the same errors from the store are an outage."""
    try:
        yield
    except OSError as error:
        if error.errno not in _OWN_ERRORS:
            raise
        raise Refusal(f"{what} ({error.strerror}).") from error


def _finished_files(inbox: Path) -> Iterator[Path]:
    for path in sorted(inbox.iterdir()):
        named_unfinished = path.name.startswith((".", "~")) or path.name.lower().endswith(UNFINISHED_ENDINGS)
        if not named_unfinished and not path.is_symlink() and path.is_file():
            yield path


def _receive(path: Path, switch: Switch, now: datetime) -> None:
    before = _status_of(path)
    if before is None or before.st_mtime > (now - QUIET_TIME).timestamp():
        return
    mark = _fingerprint(path, switch, before)
    taken = Import.objects.filter(inbox_mark=mark).first()
    if taken:
        if taken.received_at < now - KEPT_AFTER_TAKING:
            with _refusing_own_errors("it was taken, but cannot be cleared away"):
                path.unlink(missing_ok=True)
        return
    if before.st_size > limits.MAX_FILE_BYTES:
        raise Refusal(f"the file is larger than the limit of {limits.in_words(limits.MAX_FILE_BYTES)}.")
    try:
        with _refusing_own_errors("it cannot be read"):
            content = path.open("rb")
    except FileNotFoundError:
        return
    # A damaged file is kept too. Its import refuses it, and so it is met only once.
    with content:
        original = write_file(content, folder="originals")
    after = _status_of(path)
    if after and _fingerprint(path, switch, after) == mark:
        try:
            register(original, name=path.name, switch=switch, inbox_mark=mark)
        except IntegrityError:
            return  # Another job took it first.


def _status_of(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _fingerprint(path: Path, switch: Switch, status: os.stat_result) -> str:
    return digest_of((switch.pk, path.name, status.st_size, status.st_mtime_ns))
