"""Tells an operator which database a command is using.

Without its environment, a command falls back on a new SQLite database, and would otherwise seem to succeed.
These lines go to standard error, since scripts read standard output.
"""

from django.conf import settings
from django.core.management.base import BaseCommand
from django.db import connection

from tariffs.models import Company


def say_which_database(command: BaseCommand, *, verbosity: int) -> None:
    if verbosity > 0:
        note = f"Using {_describe_database()} and the data folder {settings.DATA_DIR}"
        # Django would color it as an error.
        command.stderr.write(note, style_func=str)


def warn_if_no_company(command: BaseCommand) -> None:
    if not Company.objects.exists():
        command.stderr.write(
            "Warning: this database holds no company. If you expected one, check that DATABASE_URL and "
            "ACCESSPORTAL_DATA are set as they are for the portal.",
            style_func=command.style.WARNING,
        )


def _describe_database() -> str:
    if connection.vendor == "sqlite":
        return f"the SQLite database {connection.settings_dict['NAME']}"
    # Ask the connection: PGHOST and the like can fill in a URL, and a mistyped URL can misplace its password.
    connection.ensure_connection()
    server = connection.connection.info
    return f"the PostgreSQL database {server.dbname} (host {server.host}, port {server.port})"
