import getpass
from contextlib import suppress
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import Error, connection

from common.activity import acting_as
from common.errors import Refusal
from common.models import Activity
from common.storage import StoreFailure


class PortalCommand(BaseCommand):
    """A command that is logged under its operator's name, and fails with a cause and no traceback."""

    # The checks import every page, which would double a short command's start-up.
    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with acting_as(_operator(), Activity.Source.COMMAND):
                return super().execute(*args, **options)
        except (Refusal, StoreFailure) as refusal:
            raise CommandError(str(refusal)) from refusal
        except Error as error:
            raise CommandError(_describe_database_error(error)) from error
        except OSError as error:
            raise CommandError(f"A file could not be read or written: {error}") from error


def _operator() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "operator"


def _describe_database_error(error: Error) -> str:
    with suppress(Error):
        if Activity._meta.db_table not in connection.introspection.table_names():
            return "The database is not set up yet. Run the migrate command first."
    return f"The database failed: {error}"
