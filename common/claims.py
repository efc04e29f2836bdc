"""A claim says that a living process is doing a piece of work. It ends the moment that process does.

It is not a row, because a row would outlive a killed process, and on SQLite the work's own long transaction
would block its heartbeat. On PostgreSQL it is an advisory lock. SQLite is on one machine, so it is a file lock.
"""

import fcntl
import hashlib
import os
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection

HEARTBEAT_SECONDS = 20.0
# PostgreSQL ends a claim that is silent for this long, as that of a machine which lost power is.
SILENCE_SECONDS = 120.0
# A killed process takes a moment to let go, and its task may be delivered again sooner.
GRACE_SECONDS = 0.25


def claim(name: str, *, wait: bool = False) -> AbstractContextManager[bool]:
    """Gives False if another process holds it, or with `wait` waits for that one to end."""
    hold = _advisory_lock if connection.vendor == "postgresql" else _file_lock
    return hold(_number_of(name), wait)


def claimed_among(names: list[str]) -> set[str]:
    if connection.vendor != "postgresql":
        return {name for name in names if _is_file_locked(_number_of(name))}
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT classid::bigint << 32 | objid::bigint FROM pg_locks
            WHERE locktype = 'advisory' AND granted
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
        )
        held = {number for (number,) in cursor.fetchall()}
    return {name for name in names if _number_of(name) in held}


def _number_of(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


@contextmanager
def _advisory_lock(number: int, wait: bool) -> Iterator[bool]:
    """On a connection of its own, which is always idle, so that the server sees at once when it closes."""
    import psycopg

    with connection.wrap_database_errors:
        session = psycopg.connect(**connection.get_connection_params(), autocommit=True)
    ended = threading.Event()
    heart = threading.Thread(target=_beat, args=[session, ended], daemon=True)
    is_ours = False
    try:
        with connection.wrap_database_errors:
            patience = 0 if wait else int(GRACE_SECONDS * 1000)
            session.execute(f"SET statement_timeout = 0; SET lock_timeout = {patience}")
            if session.info.server_version >= 140000:
                session.execute(f"SET idle_session_timeout = {int(SILENCE_SECONDS * 1000)}")
            with suppress(psycopg.errors.LockNotAvailable):
                session.execute(f"SELECT pg_advisory_lock({number})")
                heart.start()
                is_ours = True
        yield is_ours
    finally:
        ended.set()
        if is_ours:
            heart.join()
            # Closing alone would let go a moment after we return.
            with suppress(psycopg.Error):
                session.execute("SELECT pg_advisory_unlock_all()")
        session.close()


def _beat(session: Any, ended: threading.Event) -> None:
    import psycopg

    # If the server has gone, the work's own connection fails too, and ends the attempt.
    with suppress(psycopg.Error):
        while not ended.wait(HEARTBEAT_SECONDS):
            session.execute("SELECT 1")


def _path_of(number: int) -> Path:
    return Path(settings.DATA_DIR) / "claims" / f"{number:x}"


@contextmanager
def _file_lock(number: int, wait: bool) -> Iterator[bool]:
    path = _path_of(number)
    path.parent.mkdir(exist_ok=True)
    deadline = time.monotonic() + GRACE_SECONDS
    while True:
        with path.open("a") as file:
            # The last holder may have removed the file after we opened it.
            if _try_lock(file.fileno(), fcntl.LOCK_EX) and os.fstat(file.fileno()).st_nlink:
                try:
                    yield True
                finally:
                    path.unlink(missing_ok=True)
                return
        if not wait and time.monotonic() > deadline:
            yield False
            return
        time.sleep(0.05)


def _is_file_locked(number: int) -> bool:
    try:
        with _path_of(number).open() as file:
            return not _try_lock(file.fileno(), fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _try_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
