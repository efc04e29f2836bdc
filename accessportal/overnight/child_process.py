"""Does steps in a child process, so that one which is killed does not take the `nightly` command with it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from django.conf import settings
from django.db import connections

from accessportal.overnight.runs import do_step
from common.errors import Refusal

# Attempts end a step's deaths long before this. It is for a child that dies before it can count one.
MOST_DEATHS_IN_A_ROW = 100


@contextmanager
def steps_in_a_child() -> Iterator[Callable[[int], list[int]]]:
    """Gives a stand-in for `do_step`. If the child dies, the step stays waiting, with one attempt used."""
    pool: ProcessPoolExecutor | None = None
    deaths = 0

    def do_in_child(pk: int) -> list[int]:
        nonlocal pool, deaths
        if pool is None:
            # Two processes cannot share a connection.
            connections.close_all()
            pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _end_with_parent)
        try:
            following = pool.submit(_do_within_limit, pk).result()
        except BrokenProcessPool as error:
            pool.shutdown()
            pool = None
            deaths += 1
            if deaths >= MOST_DEATHS_IN_A_ROW:
                raise Refusal("The process that does the steps keeps being killed.") from error
            return []
        deaths = 0
        return following

    try:
        yield do_in_child
    finally:
        if pool:
            pool.shutdown()


def _end_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _do_within_limit(pk: int) -> list[int]:
    # With no handler, the alarm kills the process, as a worker's time limit does.
    signal.alarm(settings.CELERY_TASK_TIME_LIMIT)
    try:
        return do_step(pk)
    finally:
        signal.alarm(0)
