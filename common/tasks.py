"""Queuing Celery tasks."""

import logging
from typing import Any

from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


def queue_after_commit(task: Any, *args: object) -> None:
    """A task that Redis will not take is not lost: its row is committed, and the overnight job looks for it."""

    def queue() -> None:
        try:
            task.delay(*args)
        except OperationalError as error:
            logger.error("%s could not be queued: %s", task.name, error)

    transaction.on_commit(queue)
