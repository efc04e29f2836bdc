"""A whole installation as one zip file, which restores onto SQLite or PostgreSQL.

It holds manifest.json, tables/TABLE.jsonl with one row to a line, and files/PATH. The manifest names
the migrations that had been applied, so a later release restores at that point and then migrates.
"""

import json
import shutil
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps.registry import Apps
from django.core.files import File
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from accessportal.new_database import create_tables_if_empty
from common.errors import Refusal
from common.files import digest
from common.frozen import thaw_tables
from common.models import Activity, StoredFile
from common.snapshots import snapshot
from common.storage import file_store

FORMAT = 1
# Django fills these again by itself, and old sessions should not be restored.
_LEFT_OUT = ("auth", "contenttypes", "sessions")
ROWS_AT_A_TIME = 2000


def _models(apps: Apps) -> list[Any]:
    return [
        model
        for model in apps.get_models()
        if model._meta.app_label not in _LEFT_OUT and not model._meta.proxy
    ]


def _applied(executor: MigrationExecutor) -> list[tuple[str, str]]:
    return sorted(executor.loader.applied_migrations)


def back_up(path: Path) -> None:
    """Safe while the portal runs: rows come from one snapshot, and the files that they point at never change."""
    if path.exists():
        raise Refusal(f"{path} exists already. Choose another name.")
    executor = MigrationExecutor(connection)
    applied = _applied(executor)
    draft = path.with_name(f"{path.name}.part")
    draft.touch(mode=0o600)
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            with snapshot():
                for model in _models(executor.loader.project_state(applied).apps):
                    _write_table(archive, model)
                files = list(StoredFile.objects.values_list("path", flat=True))
            for name in files:
                with (
                    file_store.open(name) as content,
                    archive.open(f"files/{name}", "w", force_zip64=True) as member,
                ):
                    shutil.copyfileobj(content, member)
            archive.writestr("manifest.json", json.dumps({"format": FORMAT, "migrations": applied}))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_table(archive: zipfile.ZipFile, model: Any) -> None:
    names = [field.attname for field in model._meta.fields]
    with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as member:
        for row in model._base_manager.order_by("pk").values_list(*names).iterator():
            values = dict(zip(names, row, strict=True))
            member.write(json.dumps(values, default=str).encode() + b"\n")


def restore(path: Path) -> None:
    if Activity._meta.db_table in connection.introspection.table_names() and Activity.objects.exists():
        raise Refusal("This database is in use. Restore into a new one, so that nothing is overwritten.")
    try:
        with zipfile.ZipFile(path) as archive:
            apps = _migrate_to(json.loads(archive.read("manifest.json")))
            # Files go first, so that an interrupted restore leaves an empty database to try again on.
            for stored in _rows(archive, apps.get_model("common", "StoredFile")):
                _restore_file(archive, stored)
            _restore_tables(archive, _models(apps))
    except (zipfile.BadZipFile, KeyError, ValueError) as error:
        raise Refusal(f"{path} is damaged, or is not one of our backups: {error}") from error
    finally:
        call_command("migrate", verbosity=0)


def _migrate_to(manifest: dict[str, Any]) -> Apps:
    executor = MigrationExecutor(connection)
    wanted = sorted((app, name) for app, name in manifest["migrations"])
    if manifest["format"] > FORMAT or any(key not in executor.loader.graph.nodes for key in wanted):
        raise Refusal("This backup was made by a later release. Upgrade first.")
    if set(wanted) == set(executor.loader.graph.nodes) and create_tables_if_empty():
        executor = MigrationExecutor(connection)
    thaw_tables(using=connection.alias, plan=wanted)
    if not set(_applied(executor)) <= set(wanted):
        executor.migrate([(app, None) for app in executor.loader.migrated_apps])
        executor = MigrationExecutor(connection)
    # `wanted` is sorted, so this keeps each app's latest migration.
    latest_by_app = dict(wanted)
    executor.migrate([key for key in latest_by_app.items() if key not in executor.loader.applied_migrations])
    return executor.loader.project_state(wanted).apps


def _rows(archive: zipfile.ZipFile, model: Any) -> Iterator[Any]:
    fields = {field.attname: field for field in model._meta.fields}
    with archive.open(f"tables/{model._meta.db_table}.jsonl") as member:
        for line in member:
            values = json.loads(line)
            for name, value in values.items():
                if not isinstance(fields[name], models.JSONField):
                    values[name] = fields[name].to_python(value)
            yield model(**values)


def _restore_file(archive: zipfile.ZipFile, stored: Any) -> None:
    with archive.open(f"files/{stored.path}") as member:
        if digest(member) != stored.sha256:
            raise Refusal(f"The backup's copy of {stored.path} does not match its hash.")
    if file_store.exists(stored.path):
        with file_store.open(stored.path) as present:
            if digest(present) == stored.sha256:
                return
        file_store.delete(stored.path)
    with archive.open(f"files/{stored.path}") as member:
        content = File(member)
        content.size = stored.size
        file_store.save(stored.path, content)


@transaction.atomic
def _restore_tables(archive: zipfile.ZipFile, tables: list[Any]) -> None:
    with connection.cursor() as cursor:
        for model in tables:
            # A new database holds the shipped rule sets and area codes, which the backup has too.
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
            rows = _rows(archive, model)
            while batch := list(islice(rows, ROWS_AT_A_TIME)):
                model._base_manager.bulk_create(batch)
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
