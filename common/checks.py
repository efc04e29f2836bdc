"""What `check --deploy` adds to Django's own checks."""

from typing import Any

from django import db
from django.core.checks import CheckMessage, Error


def database_is_utf8(**_: Any) -> list[CheckMessage]:
    # SQLite stores nothing but Unicode.
    if db.connection.vendor != "postgresql":
        return []
    try:
        db.connection.ensure_connection()
    except db.Error as error:
        return [Error(f"The database's encoding could not be checked: {error}", id="accessportal.E002")]
    server = db.connection.connection.info
    encoding = server.parameter_status("server_encoding")
    if encoding == "UTF8":
        return []
    return [
        Error(
            f"The database {server.dbname} is encoded in {encoding}, not UTF-8, so it cannot hold every name.",
            hint="Back up, make a database with `createdb --encoding UTF8 --locale C.UTF-8 --template template0`, "
            "and restore into it.",
            id="accessportal.E001",
        )
    ]
