"""Queuing Celery tasks."""

import logging
from typing import Any

from django import db
from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


# Every task can be run twice, so one that meets a database outage simply waits and goes again.
RETRYING: dict[str, Any] = {
    "autoretry_for": (db.OperationalError, db.InterfaceError) if settings.REDIS_URL else (),
    "retry_backoff": 2,
    "retry_backoff_max": 120,
    "max_retries": 15,
}


def queue_after_commit(task: Any, *args: object) -> None:
    """A task that Redis will not take is not lost: its row is committed, and the overnight job looks for it."""

    def queue() -> None:
        try:
            task.delay(*args)
        except OperationalError as error:
            logger.error("%s could not be queued: %s", task.name, error)

    transaction.on_commit(queue)
