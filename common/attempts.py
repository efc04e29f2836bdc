"""Counts attempts at work that might kill its process, so that it is given up and not repeated without end.

The count is committed before the work begins, since a killed process records nothing. Hold the work's claim
meanwhile, or an attempt that is still going would be taken for one that died.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F, QuerySet

from common.models import Attempt

logger = logging.getLogger(__name__)

Result = TypeVar("Result")

MOST_ATTEMPTS = 4
DIED = f"The process stopped on each of {MOST_ATTEMPTS} attempts. It may have run out of memory."
# The share of the time limit at which an attempt notes that it is about to be killed.
NEARLY = 0.99

# The attempts that this thread is inside, outermost first, each with the time that it began.
_under_way: ContextVar[list[tuple[str, float]] | None] = ContextVar("attempts", default=None)


class TooManyAttempts(Exception):
    """Its message is the cause. Every later attempt raises it too, until `forget_attempts`."""


def attempt(name: str, work: Callable[[], Result], *, outlasts_full_disk: bool = False) -> Result:
    """A death or a database error counts. Any other end clears the count, since the caller can report it."""
    while True:
        _count(name)
        try:
            with _innermost(name):
                result = work()
        except (OperationalError, InterfaceError) as error:
            if connection.connection is None or not connection.is_usable() or connection.needs_rollback:
                raise  # An outage, to be waited out.
            if outlasts_full_disk and _is_full_or_busy(error):
                forget_attempts(name)
                raise
            # The database still answers, so this is a deadlock, which passes, or bad data, which does not.
            logger.exception("%s met a database error", name)
            cause = str(error).partition("\n")[0]
            _named(name).update(cause=f"The database refused the last of {MOST_ATTEMPTS} attempts: {cause}")
        except BaseException:
            with suppress(Error):
                forget_attempts(name)
            raise
        else:
            forget_attempts(name)
            return result


def was_attempted(name: str) -> bool:
    return _named(name).exists()


def why_given_up(name: str) -> str:
    """Empty unless the work was given up."""
    return _named(name).filter(is_given_up=True).values_list("cause", flat=True).first() or ""


def forget_attempts(name: str) -> None:
    _named(name).delete()


def _named(name: str) -> QuerySet[Attempt]:
    return Attempt.objects.filter(name=name)


def _count(name: str) -> None:
    started = _database_started()
    row = _named(name).first()
    if row is None:
        Attempt.objects.create(name=name, count=1, cause=DIED, database_started=started)
        return
    if row.database_started != started and not row.is_given_up:
        # An outage ended the last attempt, which says nothing against the work.
        row.count = max(row.count - 1, 0)
    if row.count >= MOST_ATTEMPTS:
        _named(name).update(is_given_up=True)
        logger.error("%s was given up. %s", name, row.cause)
        raise TooManyAttempts(row.cause)
    _named(name).update(count=row.count + 1, cause=DIED, database_started=started)


def _database_started() -> str:
    """A query that crashes its own server process leaves this as it was, and so is counted."""
    if connection.vendor != "postgresql":
        return ""
    with connection.cursor() as cursor:
        cursor.execute("SELECT extract(epoch FROM pg_postmaster_start_time())::text")
        return str(cursor.fetchone()[0])


def _is_full_or_busy(error: Exception) -> bool:
    cause = error.__cause__
    code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorname", "")
    return str(code).startswith(("53100", "58030", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_BUSY"))


@contextmanager
def _innermost(name: str) -> Iterator[None]:
    """Only the innermost attempt is charged with a death, so a bad file does not use up its step's attempts."""
    outer = _under_way.get()
    if outer:
        around = _named(outer[-1][0])
        around.update(count=F("count") - 1)
        outer.append((name, time.monotonic()))
        try:
            yield
        finally:
            outer.pop()
            with suppress(Error):
                around.update(count=F("count") + 1)
        return
    under_way = [(name, time.monotonic())]
    token = _under_way.set(under_way)
    timer = threading.Timer(settings.CELERY_TASK_TIME_LIMIT * NEARLY, _note_overrun, [under_way])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        _under_way.reset(token)


def _note_overrun(under_way: list[tuple[str, float]]) -> None:
    """Work that used up the time limit gets no second attempt, which would hold the night as long again."""
    limit = settings.CELERY_TASK_TIME_LIMIT
    name, began = under_way[-1]
    if time.monotonic() - began > limit / 2:
        cause = f"It passed the time limit of {limit / 3600:g} hours."
        with suppress(Error):
            _named(name).update(count=MOST_ATTEMPTS, cause=cause)
        connection.close()
