"""Tables whose rows the database itself refuses to change or delete.

The triggers are made after every `migrate` rather than inside a migration, because SQLite drops a
table's triggers whenever a later migration rebuilds that table.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

from django.apps import apps
from django.db import connections, models

REFUSAL = "this record is permanent and cannot be changed"


class FrozenModel(models.Model):
    # An SQL condition on NEW under which even an insert is refused.
    refuse_insert_when: ClassVar[str] = "1 = 0"

    class Meta:
        abstract = True


def freeze_tables(*, using: str, **_: Any) -> None:
    connection = connections[using]
    triggers = _sqlite_triggers if connection.vendor == "sqlite" else _postgresql_triggers
    with connection.cursor() as cursor:
        for model in _frozen_models(using):
            for statement in triggers(model._meta.db_table, model.refuse_insert_when):
                cursor.execute(statement)


def thaw_tables(*, using: str, plan: list[Any], **_: Any) -> None:
    """Lets pending migrations rewrite frozen tables. With none pending, the guard never lifts."""
    if not plan:
        return
    connection = connections[using]
    with connection.cursor() as cursor:
        for model in _frozen_models(using):
            table = model._meta.db_table
            if connection.vendor == "sqlite":
                for event in ("update", "delete", "insert"):
                    cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}")
            else:
                cursor.execute(f"DROP FUNCTION IF EXISTS {table}_guard CASCADE")


def _frozen_models(using: str) -> list[type[FrozenModel]]:
    tables = connections[using].introspection.table_names()
    frozen = [model for model in apps.get_models() if issubclass(model, FrozenModel)]
    return [model for model in frozen if model._meta.db_table in tables]


def _sqlite_triggers(table: str, refused_insert: str) -> Iterator[str]:
    # INSERT OR REPLACE fires no delete trigger, so an insert over an existing id is refused too.
    overwrites = f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
    conditions = {"update": "1", "delete": "1", "insert": f"{overwrites} OR {refused_insert}"}
    for event, condition in conditions.items():
        yield (
            f"CREATE TRIGGER IF NOT EXISTS {table}_no_{event} BEFORE {event} ON {table} WHEN {condition} "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        )


def _postgresql_triggers(table: str, refused_insert: str) -> Iterator[str]:
    yield (
        f"CREATE OR REPLACE FUNCTION {table}_guard() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF TG_OP = 'INSERT' THEN IF NOT ({refused_insert}) THEN RETURN NEW; END IF; END IF; "
        f"RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; END $$"
    )
    for name, events, scope in (
        ("rows", "INSERT OR UPDATE OR DELETE", "ROW"),
        ("all", "TRUNCATE", "STATEMENT"),
    ):
        yield (
            f"CREATE OR REPLACE TRIGGER guard_{name} BEFORE {events} ON {table} "
            f"FOR EACH {scope} EXECUTE FUNCTION {table}_guard()"
        )
