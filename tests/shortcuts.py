"""Work that hundreds of tests would repeat, done once in each process. test_shortcuts.py checks each."""

import copy
import re
import sys
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest
import time_machine
from django.db import transaction
from django.db.models.signals import post_save

from common.models import Activity
from tests.support import load
from usage import duck
from usage.intake.converter import convert_batch

_TABLES_AND_VIEWS = """
    SELECT 'VIEW', view_name FROM duckdb_views() WHERE NOT internal
    UNION ALL SELECT 'TABLE', table_name FROM duckdb_tables()"""
# The careful query names the latest start that a call may have, which moves with the clock.
_LATEST_START = re.compile(r"(?<=TIMESTAMP ')[-\d]{10} [:\d]{8}")


@contextmanager
def reusing_duckdb():
    """Hands out each DuckDB connection again, emptied, since opening one costs more than a small import.

    The fault tests and test_installed.py run the product in other processes, which open a new one each time.
    """
    connect = duck.connect
    idle = defaultdict(list)

    @contextmanager
    def reuse(*macro_files, **options):
        alike = idle[macro_files, tuple(options.items())]
        # An error leaves through the product's own `connect`, which translates it and closes the connection.
        with ExitStack() as stack:
            try:
                opened, connection = alike.pop()
            except IndexError:
                opened = ExitStack()
                connection = opened.enter_context(connect(*macro_files, **options))
            stack.push(opened)
            yield connection
            for kind, name in connection.execute(_TABLES_AND_VIEWS).fetchall():
                connection.execute(f'DROP {kind} "{name}"')
            stack.pop_all()
            alike.append((opened, connection))

    with pytest.MonkeyPatch.context() as patch:
        for module in list(sys.modules.values()):
            if getattr(module, "__dict__", {}).get("connect") is connect:
                patch.setattr(module, "connect", reuse)
        yield
    for alike in idle.values():
        for opened, _ in alike:
            opened.close()


def skip_pdf_layout(monkeypatch):
    monkeypatch.setattr("common.pdf._lay_out", lambda html: b"%PDF " + html.encode())


class RepeatedConversion:
    """Stands in for `convert_batch`, and converts the same lines by the same query only once.

    DuckDB takes longer to plan that query than the rest of a small import takes.
    """

    def __init__(self):
        self.known = {}

    def __call__(self, connection, batch, plan):
        if plan.write_plain:
            return convert_batch(connection, batch, plan)
        limits = _LATEST_START.findall(plan.careful_query)
        query = _LATEST_START.sub("", plan.careful_query)
        key = (batch.path.read_bytes(), batch.first_line, repr(plan.layout), query)
        if key in self.known:
            converted, content, old_limits = self.known[key]
            # No call was past the old limits, so none is past later ones.
            if all(limit >= old for limit, old in zip(limits, old_limits, strict=True)):
                parquet = batch.path.with_name(converted.parquet.name)
                parquet.write_bytes(content)
                return [replace(converted, parquet=parquet)]
        [converted] = convert_batch(connection, batch, plan)
        if not any("in the future" in reject.reason for reject in converted.rejects):
            self.known[key] = (converted, converted.parquet.read_bytes(), limits)
        return [converted]


class RepeatedLoad:
    """Runs `load` on these setup files once, and from then on inserts copies of the rows that it made."""

    def __init__(self, tables):
        self.tables = tables
        self.rows = []
        # What those rows point at that `migrate` made. Emptying the database makes it again, with new ids.
        self.shipped = set()

    def __call__(self):
        if time_machine.escape_hatch.is_travelling() or Activity.objects.exists():
            # On another day, or on top of other changes, the outcome could differ.
            load(**self.tables)
        elif self.rows and all(model.objects.filter(pk=pk).exists() for model, pk in self.shipped):
            self._insert_copies()
        else:
            self._load_and_remember()

    def _load_and_remember(self):
        made = []

        def note(sender, instance, created, **_):
            if created:
                made.append((sender, instance.pk))

        post_save.connect(note)
        try:
            load(**self.tables)
        finally:
            post_save.disconnect(note)
        self.rows = [model.objects.get(pk=pk) for model, pk in made]
        self.shipped = set()
        for row in self.rows:
            self.shipped.update(target for _, target in _links(row) if target not in made)

    @transaction.atomic
    def _insert_copies(self):
        new_ids = {}
        for row in self.rows:
            twin = copy.copy(row)
            twin.pk = None
            for column, target in _links(row):
                if target not in self.shipped:
                    setattr(twin, column, new_ids[target])
            type(row).objects.bulk_create([twin])
            new_ids[type(row), row.pk] = twin.pk


def _links(row):
    """Each foreign key that is set: its column, and the model and id that it points at."""
    for field in row._meta.concrete_fields:
        pk = getattr(row, field.attname)
        if field.is_relation and pk is not None:
            yield field.attname, (field.related_model, pk)
