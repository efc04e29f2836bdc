"""A database's tables, described without the names and order that depend on how it came to have them."""

from django.db import connection


def describe_schema():
    introspection = connection.introspection
    schema = {}
    with connection.cursor() as cursor:
        for table in introspection.table_names(cursor):
            columns = introspection.get_table_description(cursor, table)
            constraints = introspection.get_constraints(cursor, table).values()
            schema[table] = sorted([*map(_column, columns), *map(_constraint, constraints)])
    return schema


def _column(column):
    facts = [
        column.type_code,
        column.display_size,
        column.precision,
        column.scale,
        column.null_ok,
        column.default,
    ]
    return f"column {column.name}: {facts}"


def _constraint(constraint):
    kinds = [kind for kind in ("primary_key", "unique", "check", "index") if constraint[kind]]
    return f"{kinds} on {constraint['columns']}, referring to {constraint['foreign_key']}"
