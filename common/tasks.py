"""Queuing Celery tasks."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django import db
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

from common.attempts import TooManyAttempts, attempt, forget_attempts
from common.claims import claim

logger = logging.getLogger(__name__)
_unqueued: ContextVar[list[str] | None] = ContextVar("unqueued", default=None)

# Celery's own connections wait for Redis as long as a worker should, which would hang a page or a command.
IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}


# Every task can be run twice, so one that meets a database outage simply waits and goes again.
RETRYING: dict[str, Any] = {
    "autoretry_for": (db.OperationalError, db.InterfaceError) if settings.REDIS_URL else (),
    "retry_backoff": 2,
    "retry_backoff_max": 120,
    "max_retries": 15,
}


def do_or_leave(name: str, work: Callable[[], object]) -> None:
    """For work that the overnight job also does. If it keeps killing its worker, that job's step reports it."""
    with claim(name, wait=True):
        try:
            attempt(name, work)
        except TooManyAttempts:
            forget_attempts(name)


def queue_after_commit(task: Any, *args: object) -> None:
    """A task that Redis will not take is not lost: its row is committed, and the overnight job looks for it."""

    def queue() -> None:
        # Here, since importing it would slow every command's start.
        from redis import RedisError

        unqueued = _unqueued.get()
        if unqueued:
            # A page waits for Redis once, however many tasks it has.
            logger.error("%s was not queued, since Redis is down.", task.name)
            return
        try:
            _send(task, args)
        except (OperationalError, RedisError) as error:
            logger.error("%s could not be queued: %s", task.name, error)
            if unqueued is not None:
                unqueued.append(task.name)

    transaction.on_commit(queue)


def _send(task: Any, args: tuple[object, ...]) -> None:
    if task.app.conf.task_always_eager:
        task.delay(*args)
        return
    with task.app.connection_for_write(transport_options=IMPATIENT) as connection:
        task.apply_async(args, connection=connection, retry=False)


@contextmanager
def noting_unqueued() -> Iterator[list[str]]:
    """Gives a list that will name the first task that Redis does not take. No later one is tried."""
    unqueued: list[str] = []
    token = _unqueued.set(unqueued)
    try:
        yield unqueued
    finally:
        _unqueued.reset(token)
