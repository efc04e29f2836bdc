"""Takes the call files that switches drop into their inbox folders."""

import os
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError

from common.digests import digest_of
from common.errors import Refusal
from usage.importer import keep_original, register
from usage.models import Import, Switch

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
    """Keeps each finished file as a waiting import. Returns what could not be taken, and why."""
    problems = []
    for switch in Switch.objects.all():
        for path in _finished_files(inbox_of(switch)):
            try:
                _receive(path, switch, now)
            except FileNotFoundError:
                continue
            except (Refusal, PermissionError) as problem:
                problems.append(f"Inbox of {switch}: {problem}")
    return problems


def _finished_files(inbox: Path) -> Iterator[Path]:
    inbox.mkdir(parents=True, exist_ok=True)
    for path in sorted(inbox.iterdir()):
        named_unfinished = path.name.startswith((".", "~")) or path.name.lower().endswith(UNFINISHED_ENDINGS)
        if path.is_file() and not path.is_symlink() and not named_unfinished:
            yield path


def _receive(path: Path, switch: Switch, now: datetime) -> None:
    before = path.stat()
    if before.st_mtime > (now - QUIET_TIME).timestamp():
        return
    mark = _fingerprint(path, switch, before)
    taken = Import.objects.filter(inbox_mark=mark).first()
    if taken:
        if taken.received_at < now - KEPT_AFTER_TAKING:
            path.unlink()
        return
    name = path.name.encode(errors="replace").decode()
    original = keep_original(path, name)
    if _fingerprint(path, switch, path.stat()) == mark:
        try:
            register(original, name=name, switch=switch, inbox_mark=mark)
        except IntegrityError:
            return  # Another job took it first.


def _fingerprint(path: Path, switch: Switch, status: os.stat_result) -> str:
    return digest_of((switch.pk, path.name, status.st_size, status.st_mtime_ns))
