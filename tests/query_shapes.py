"""Django works out a query's columns, joins and order afresh each time, which was an eighth of the suite's time.

This remembers them for each shape of query. Conditions and their values are still compiled each time, and the SQL
is the same to the letter, which test_shortcuts.py checks. The product's own processes run Django as it comes.
"""

from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler

django_pre_sql_setup = SQLCompiler.pre_sql_setup
# What Django's method leaves on the compiler, apart from the conditions.
_RESULTS = ("select", "klass_info", "annotation_col_map", "col_count", "has_extra_select", "_meta_ordering")
_known = {}


def pre_sql_setup(compiler, with_col_aliases=False):
    """Stands in for `SQLCompiler.pre_sql_setup`."""
    query = compiler.query
    if not _is_plain(query):
        return django_pre_sql_setup(compiler, with_col_aliases)
    shape = (compiler.connection.vendor, with_col_aliases, *_shape_of(query))
    if shape not in _known:
        clauses = django_pre_sql_setup(compiler, with_col_aliases)
        results = {name: getattr(compiler, name) for name in _RESULTS}
        _known[shape] = (
            clauses,
            results,
            _copy_tables(query.alias_map, query.alias_refcount, query.table_map),
        )
        return clauses
    clauses, results, tables = _known[shape]
    vars(compiler).update(results)
    query.alias_map, query.alias_refcount, query.table_map = _copy_tables(*tables)
    compiler.where, compiler.having, compiler.qualify = query.where.split_having_qualify(must_group_by=False)
    return clauses


def _is_plain(query):
    """Whether it selects and orders by fields alone. An expression can hold values, which no shape records."""
    if query.annotations or query.extra or query.extra_order_by or query._filtered_relations:
        return False
    if query.model is None or query.combinator or query.group_by is not None:
        return False
    return all(type(column) is Col for column in query.select) and all(
        isinstance(name, str) for name in query.order_by
    )


def _shape_of(query):
    deferred_names, is_deferring = query.deferred_loading
    return (
        query.model,
        query.default_cols,
        tuple((column.alias, column.target, column.output_field) for column in query.select),
        query.selected and tuple(query.selected.items()),
        repr(query.select_related),
        frozenset(deferred_names),
        is_deferring,
        query.distinct,
        query.distinct_fields,
        tuple(query.order_by),
        query.default_ordering,
        query.standard_ordering,
        query.alias_prefix,
        tuple((alias, table.identity, table.join_type) for alias, table in query.alias_map.items()),
        tuple(query.alias_refcount.items()),
        tuple((table, *aliases) for table, aliases in query.table_map.items()),
        tuple(query.external_aliases.items()),
    )


def _copy_tables(alias_map, alias_refcount, table_map):
    return (
        dict(alias_map),
        dict(alias_refcount),
        {table: list(aliases) for table, aliases in table_map.items()},
    )
