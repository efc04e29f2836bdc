"""Loaded into the campaign's launcher, and so into every process forked from it.

It loads the product once, and obeys the orders that the campaign leaves in a folder: stand still at some SQL
statement, or treat some account or file as poison.
"""

import os
import signal
import time
from pathlib import Path

import django
from celery import current_task
from django.db.backends.signals import connection_created
from django.dispatch import receiver
from django.template.loader import get_template
from django.urls import get_resolver

from benchmarks.faults import plans

os.environ["DJANGO_SETTINGS_MODULE"] = "accessportal.settings"
django.setup()

from django.db import connection  # noqa: E402

import accessportal.tasks  # noqa: E402, F401
from accessportal.overnight import steps  # noqa: E402
from usage import importer  # noqa: E402

ORDERS = Path(os.environ["FAULT_ORDERS"])
bill_account, read_calls = steps.bill_account, importer.read_calls


def count(name):
    """One more, across every process."""
    with (ORDERS / name).open("ab", buffering=0) as tally:
        tally.write(b".")
        return tally.tell()


def stand_still_if_ordered(execute, *statement):
    if current_task and current_task.name.endswith(".overnight_step"):
        number = count("statements")
        if (order := ORDERS / f"stop-{number}").exists():
            (ORDERS / f"stopped-{number}-{os.getpid()}").touch()
            while order.exists():
                time.sleep(0.02)
    return execute(*statement)


@receiver(connection_created)
def watch_statements(connection, **_):
    if stand_still_if_ordered not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, stand_still_if_ordered)


def is_poison(kind, name):
    return (ORDERS / f"{kind} {name}").exists() and count(kind)


def bill_unless_poison(account, through):
    if is_poison(plans.STEP_KILLS_CHILD, account.ban):
        os.kill(os.getpid(), signal.SIGKILL)
    if is_poison(plans.STEP_KILLS_WORKER, account.ban):
        # The launcher gave this worker a process group of its own.
        os.killpg(0, signal.SIGKILL)
    if is_poison(plans.BAD_DATA, account.ban):
        with connection.cursor() as cursor:
            cursor.execute("DO $$ BEGIN RAISE program_limit_exceeded; END $$")
    return bill_account(account, through)


def read_unless_poison(path, name, *rest, **options):
    if is_poison(plans.FILE_KILLS_CHILD, name):
        os.kill(os.getpid(), signal.SIGKILL)
    return read_calls(path, name, *rest, **options)


steps.bill_account, importer.read_calls = bill_unless_poison, read_unless_poison
# Each worker would otherwise import every page for itself.
get_resolver().reverse_dict  # noqa: B018
for module in (
    "billing.tasks",
    "correspondence.tasks",
    "usage.tasks",
    "accessportal.verify",
    "celery.worker.components",
    "celery.apps.worker",
    "celery.concurrency.prefork",
    "celery.worker.consumer",
    "kombu.transport.redis",
):
    __import__(module)
# So would each of its processes with these libraries, and with the templates of a bill.
for module in (
    "usage.duck",
    "pypdf",
    "smtplib",
    "django.core.mail.backends.smtp",
    "fontTools.ttLib.tables.otData",
):
    __import__(module)
for template in (Path(__file__).parents[2] / "templates" / "billing").glob("*.html"):
    get_template(f"billing/{template.name}")
