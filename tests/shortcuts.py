"""Work that hundreds of tests would repeat, done once in each process. test_shortcuts.py checks each."""

import re
import sys
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest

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
    monkeypatch.setattr("common.pdf._lay_out", _without_layout)


def _without_layout(html):
    return b"%PDF " + html.encode()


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
