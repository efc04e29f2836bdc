"""Copies of the database's rows, so that a history which many tests start from is built once in each process.

test_shortcuts.py checks that a copy is the same as the real thing.
"""

import copy
import functools
from dataclasses import dataclass
from pathlib import Path

import time_machine
from django.apps import apps
from django.core import mail
from django.core.files.storage import default_storage
from django.db import connection, transaction

from common import pdf
from common.clock import today
from common.frozen import freeze_tables, thaw_tables
from common.models import StoredFile
from tests.support import call_ids

# Only `migrate` writes these, and they hold most of a new database's rows.
_CONSTANT_TABLES = ("auth_permission", "django_content_type")


def is_product_altered():
    """During a test, conftest.py replaces this with whether the test has used `monkeypatch` or `settings`."""
    return False


@functools.cache
def _models():
    """Each table's model, in the order of definition, so that a bill is inserted before its lines."""
    models = {}
    for model in apps.get_models(include_auto_created=True):
        if not model._meta.proxy and model._meta.db_table not in _CONSTANT_TABLES:
            models[model._meta.db_table] = model
    return models


@functools.cache
def _columns(table):
    """Quoted, with the primary key first."""
    fields = sorted(_models()[table]._meta.local_concrete_fields, key=lambda field: not field.primary_key)
    return [f'"{field.column}"' for field in fields]


def take_snapshot():
    """The rows of each table that has any, by primary key."""
    snapshot = {}
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f'EXISTS (SELECT 1 FROM "{table}")' for table in _models()))
        for table, has_rows in zip(_models(), cursor.fetchone(), strict=True):
            if has_rows:
                cursor.execute(f'SELECT {", ".join(_columns(table))} FROM "{table}" ORDER BY 1')
                snapshot[table] = {row[0]: row for row in cursor.fetchall()}
    return snapshot


@transaction.atomic
def _change_rows(present, wanted):
    """A changed row is deleted and inserted again. Foreign keys are not checked until the commit."""
    with connection.cursor() as cursor:
        for table in _models():
            old, new = present.get(table, {}), wanted.get(table, {})
            if old == new:
                continue
            columns = _columns(table)
            cursor.executemany(
                f'DELETE FROM "{table}" WHERE {columns[0]} = %s',
                [[pk] for pk, row in old.items() if new.get(pk) != row],
            )
            cursor.executemany(
                f'INSERT INTO "{table}" ({", ".join(columns)}) VALUES ({", ".join(["%s"] * len(columns))})',
                [row for pk, row in new.items() if old.get(pk) != row],
            )


@transaction.atomic
def return_to(snapshot):
    """Undoes what has been committed since the snapshot, even in frozen tables."""
    thaw_tables(using="default", plan=["undo"])
    _change_rows(take_snapshot(), snapshot)
    # PostgreSQL cannot add a trigger to a table whose checks are still to come.
    if connection.vendor == "postgresql":
        connection.check_constraints()
    freeze_tables(using="default")


@dataclass
class _Outcome:
    rows: dict
    files: dict
    mail: list
    last_call_id: int
    result: object


def built_once(build):
    """Runs a function that sets tests up. Called again on the very same rows, it copies in what it left before.

    It suits a function or fixture that changes only the database, stored files and the outbox. It does not suit one
    whose running is what a test is about, such as one whose queries are counted.
    """
    known = []

    @functools.wraps(build)
    def build_or_copy(*args, **options):
        if is_product_altered() or time_machine.escape_hatch.is_travelling():
            return build(*args, **options)
        rows = take_snapshot()
        # Mail waits for a commit, so it matters whether the test is inside a transaction.
        start = (args, options, today(), call_ids.last, pdf._lay_out, connection.in_atomic_block, rows)
        for known_start, outcome in known:
            if known_start == start:
                return _copy_in(outcome, rows)
        outcome = _build(functools.partial(build, *args, **options))
        known.append((start, outcome))
        return copy.deepcopy(outcome.result)

    return build_or_copy


def _build(build):
    sent_before = len(mail.outbox)
    result = build()
    paths = [Path(default_storage.path(file.path)) for file in StoredFile.objects.all()]
    files = {path: path.read_bytes() for path in paths}
    return _Outcome(take_snapshot(), files, mail.outbox[sent_before:], call_ids.last, result)


def _copy_in(outcome, present_rows):
    _change_rows(present_rows, outcome.rows)
    # An earlier test may have damaged or deleted them.
    for path, content in outcome.files.items():
        path.write_bytes(content)
    mail.outbox.extend(outcome.mail)
    call_ids.last = outcome.last_call_id
    return copy.deepcopy(outcome.result)
