"""Gives an empty database its tables in one step. Replaying every migration would take ten times as long."""

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def create_tables_if_empty() -> bool:
    """The tables come from the migrations' final state, so a model that is ahead of them changes nothing here."""
    recorder = MigrationRecorder(connection)
    tables = set(connection.introspection.table_names()) - {recorder.Migration._meta.db_table}
    if tables or recorder.applied_migrations():
        return False
    loader = MigrationLoader(connection)
    if loader.detect_conflicts():
        return False
    recorder.ensure_schema()
    with connection.schema_editor() as editor:
        for model in loader.project_state().apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        for app, name in sorted(loader.graph.nodes):
            recorder.record_applied(app, name)
    return True
