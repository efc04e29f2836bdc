"""Connections to DuckDB, which does all the work on single calls."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from common.files import scratch_folder

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

MACROS = Path(__file__).parent / "sql"
READING_MACROS = ("spellings.sql", "calls.sql", "end_times.sql")
# Past this, DuckDB spills to disk. It keeps a whole import under 1 GiB at any size.
MEMORY_LIMIT = "480MB"


@contextmanager
def connect(*macro_files: str, threads: int = 2) -> Iterator["Connection"]:
    import duckdb

    with scratch_folder() as scratch:
        settings: dict[str, str | bool | int | float | list[str]] = {
            "threads": threads,
            # With the cores busy, a query spins while it waits for these threads to read for it.
            "async_threads": 0,
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": str(scratch),
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
        }
        with duckdb.connect(config=settings) as connection:
            connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            for name in macro_files:
                connection.execute((MACROS / name).read_text("utf-8"))
            try:
                yield connection
            except duckdb.IOException as error:
                raise OSError(str(error)) from error
            except duckdb.OutOfMemoryException as error:
                # This is how DuckDB reports a disk with no room to spill to.
                if "max_temp_directory_size" in str(error):
                    raise OSError(str(error)) from error
                raise


def fetch_count(duck: "Connection", sql: str) -> int:
    """Runs a statement whose result is one number, as that of a COPY is."""
    [(count,)] = duck.execute(sql).fetchall()
    return count


def literal(text: object) -> str:
    """A string in SQL. Doubling the quote is DuckDB's only escape, so any text stays text."""
    return "'" + str(text).replace("\0", "").replace("'", "''") + "'"


def literals(texts: Iterable[object]) -> str:
    return f"[{', '.join(map(literal, texts))}]"
