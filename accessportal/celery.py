"""The Celery app, which `celery -A accessportal` finds by this module's name."""

import gc
import logging
import os
from typing import Any

from celery import Celery
from celery.schedules import crontab
from celery.signals import celeryd_init, setup_logging, task_prerun
from django.db import close_old_connections

from accessportal.cli import OBJECTS_BETWEEN_COLLECTIONS

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "accessportal.settings")

app = Celery("accessportal")
app.config_from_object("django.conf:settings", namespace="CELERY")
# Without this, a web server's other threads would queue shared tasks on an unconfigured app.
app.set_default()
app.autodiscover_tasks()
# Otherwise each task opens a new connection, on which PostgreSQL must look up every table afresh.
app.conf["CELERY_DB_REUSE_MAX"] = 1000
app.conf.beat_schedule = {
    # After 3 AM, because on the nights that clocks change the hours before it are skipped or repeated.
    "overnight": {"task": "accessportal.tasks.start_overnight", "schedule": crontab(hour="3", minute="30")},
    "resume": {"task": "accessportal.tasks.resume_runs", "schedule": 60, "options": {"expires": 5 * 60}},
    "watch": {"task": "accessportal.tasks.keep_watch", "schedule": 15 * 60, "options": {"expires": 15 * 60}},
}


# A worker warns of running as root before it sets up its logging.
@celeryd_init.connect
@setup_logging.connect
def keep_our_logging(**_: Any) -> None:
    """With no receiver here, Celery would set the log level itself, and ignore ACCESSPORTAL_LOG_LEVEL."""
    logging.captureWarnings(True)


@celeryd_init.connect
def collect_garbage_less_often(**_: Any) -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


@task_prerun.connect
def drop_stale_connections(*, task: Any, **_: Any) -> None:
    """As Django does before a request. An eager task is inside its caller's work, so it must leave them alone."""
    if not task.request.is_eager:
        close_old_connections()
