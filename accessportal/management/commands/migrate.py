from typing import Any

from django.core.management.base import CommandError
from django.core.management.commands import migrate
from django.db import Error, connection
from django.db.migrations.executor import MigrationExecutor

from accessportal.management.database_notes import say_which_database
from accessportal.new_database import create_tables_if_empty
from billing.ledger.debts import refresh_all_open_items


class Command(migrate.Command):
    """Django's own command, which first says which database it is about to change.

    Afterward it works out the stored list of unpaid bills again, since a release can change the rules behind it.
    """

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            connection.ensure_connection()
        except Error as error:
            raise CommandError(f"The database failed: {error}") from error
        say_which_database(self, verbosity=options["verbosity"])
        only_looking = options["plan"] or options["check_unapplied"] or options["prune"]
        is_plain = not (only_looking or options["app_label"] or options["fake"])
        if is_plain and create_tables_if_empty() and options["verbosity"]:
            self.stdout.write("Made the tables of a new database.")
        super().handle(*args, **options)
        if not only_looking and _is_fully_migrated():
            refresh_all_open_items()


def _is_fully_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())
