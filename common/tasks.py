"""Queuing Celery tasks."""

import logging
from collections.abc import Callable
from typing import Any

from django import db
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

from common.attempts import TooManyAttempts, attempt, forget_attempts
from common.claims import claim

logger = logging.getLogger(__name__)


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
        try:
            task.delay(*args)
        except OperationalError as error:
            logger.error("%s could not be queued: %s", task.name, error)

    transaction.on_commit(queue)
