"""The production settings against a real PostgreSQL and Redis."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import psycopg
import redis

from tests.servers import Redis

ROOT = Path(__file__).parents[2]


def manage(folder, *args, **variables):
    variables |= {"ACCESSPORTAL_DATA": str(folder), "DJANGO_SETTINGS_MODULE": "accessportal.settings"}
    command = [sys.executable, ROOT / "manage.py", *args]
    return subprocess.run(command, env={**os.environ, **variables}, capture_output=True, text=True)


def test_the_deployment_check_refuses_a_database_that_is_not_utf8(postgresql, tmp_path):
    with psycopg.connect(postgresql.url(), autocommit=True) as connection:
        connection.execute("CREATE DATABASE bare ENCODING SQL_ASCII LOCALE 'C' TEMPLATE template0")

    refused = manage(tmp_path, "check", "--deploy", DATABASE_URL=postgresql.url("bare"))

    assert refused.returncode == 1
    assert "The database bare is encoded in SQL_ASCII, not UTF-8" in refused.stderr
    assert manage(tmp_path, "check", "--deploy", DATABASE_URL=postgresql.url()).returncode == 0


def test_a_unix_socket_with_a_password_serves_the_cache_and_the_queue(program, tmp_path):
    program("redis-server")
    script = (
        "from django.core.cache import cache; from accessportal.tasks import queue_steps;"
        "cache.set('a', 1); queue_steps([7])"
    )
    # A socket's path has a short limit, which pytest's folders can pass.
    with (
        tempfile.TemporaryDirectory() as folder,
        Redis("--unixsocket", f"{folder}/redis", "--requirepass", "a#b") as server,
    ):
        result = manage(
            tmp_path, "shell", "-c", script, REDIS_URL=f"unix://:a#b@{folder}/redis?db=3", DATABASE_URL=""
        )
        with redis.Redis("127.0.0.1", server.port, db=3, password="a#b") as client:
            assert (result.stderr, client.exists(":1:a"), client.llen("celery")) == ("", 1, 1)
