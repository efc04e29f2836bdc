"""The production stack on loopback: an installation on PostgreSQL and Redis, and the processes that serve it."""

import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.generator import write_calls, write_setup
from benchmarks.measurement import ROOT, Installation
from tests.servers import PostgreSQL, Redis

# Enough that every account has calls of nearly every kind at every office, and so a bill of full length.
CALLS_PER_ACCOUNT = 500


class Stack:
    def __init__(self, folder: Path, postgresql: PostgreSQL, redis: Redis) -> None:
        self.folder = folder
        self.postgresql = postgresql
        self.redis = redis

    def installation(self, database: str) -> Installation:
        """They all share one file store, so a copy of a database finds its files."""
        return Installation(
            self.folder / "data",
            DATABASE_URL=self.postgresql.url(database),
            REDIS_URL=self.redis.url,
            # The nightly command would otherwise do slow workers' steps, and so be one more worker.
            ACCESSPORTAL_PATIENCE="3600",
        )

    def with_a_month_of_calls(
        self, database: str, *, accounts: int, offices: int, opened: date
    ) -> Installation:
        self.sql("postgres", f"CREATE DATABASE {database}")
        site = self.installation(database)
        site.run("migrate", "-v0")
        site.run(
            "load", "--filed", write_setup(self.folder / database, accounts=accounts, opened=str(opened))
        )
        file = self.folder / f"{database}.csv"
        rows = accounts * CALLS_PER_ACCOUNT
        write_calls(file, rows, first_day=str(opened), days=28, accounts=accounts, offices=offices)
        site.run("import_usage", file)
        self.sql(database, "VACUUM ANALYZE")
        return site

    def sql(self, database: str, statement: str) -> list[tuple[Any, ...]]:
        with psycopg.connect(self.postgresql.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []


@contextmanager
def own_stack(*postgresql_settings: str) -> Iterator[Stack]:
    # PostgreSQL detaches itself, and would outlive a benchmark that was terminated without unwinding.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Terminated"))
    with (
        tempfile.TemporaryDirectory(prefix="accessportal-benchmark-") as folder,
        PostgreSQL(*postgresql_settings) as postgresql,
        Redis() as redis,
    ):
        yield Stack(Path(folder), postgresql, redis)


@contextmanager
def running(site: Installation, module: str, *args: object, **variables: str) -> Iterator[None]:
    command = [sys.executable, "-m", module, *map(str, args)]
    process = subprocess.Popen(command, env={**site.env, **variables}, cwd=ROOT, stdout=subprocess.DEVNULL)
    try:
        yield
    finally:
        process.terminate()
        process.wait()
