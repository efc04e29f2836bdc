"""Runs pytest against a PostgreSQL of its own: python -m tests.on_postgresql [pytest's arguments]."""

import os
import subprocess
import sys

from tests.servers import PostgreSQL, postgresql_programs

if __name__ == "__main__":
    if not postgresql_programs():
        print("Skipped the tests on PostgreSQL: it is not installed.")
        sys.exit(bool(os.environ.get("CI")))
    with PostgreSQL("fsync=off", "synchronous_commit=off", "jit=off") as server:
        environment = {**os.environ, "TEST_DATABASE_URL": server.url()}
        sys.exit(subprocess.run([sys.executable, "-m", "pytest", *sys.argv[1:]], env=environment).returncode)
