"""The health URL and the log. test_overnight.py covers the health of the overnight job."""

import json
import logging
from datetime import UTC, date, datetime

import pytest
from django.core.files.storage import default_storage

from common.files import store_file
from common.logs import JsonFormatter

WELL = {"database": "ok", "cache": "ok", "files": "ok", "overnight": "ok"}


def health(client):
    response = client.get("/health/")
    return response.status_code, response.json()


def test_health_needs_no_sign_in_and_notices_a_lost_file_store(db, client):
    stored = store_file(b"%PDF", folder="bills")
    assert health(client) == (200, WELL)

    default_storage.delete(stored.path)

    assert health(client) == (503, {**WELL, "files": "failing"})


def test_health_names_a_cache_that_is_down_but_not_why(db, client, monkeypatch):
    def refuse(*args):
        raise ConnectionError("a secret address")

    monkeypatch.setattr("django.core.cache.backends.locmem.LocMemCache.set", refuse)

    assert health(client) == (503, {**WELL, "cache": "failing"})


def test_a_log_entry_is_one_line_of_json_with_its_extras_and_its_error(caplog, time_machine):
    time_machine.move_to(datetime(2017, 2, 5, 8, 30, tzinfo=UTC), tick=False)
    with pytest.raises(ValueError, match="invalid literal") as raised:
        int("ten")
    # Celery passes each task's arguments as `data`, and Django passes the request.
    extra = {"run": 7, "day": date(2017, 2, 4), "data": "private", "request": "private"}
    logging.getLogger("billing").error("%s\nfailed", "A-1", exc_info=raised.value, extra=extra)

    (line,) = JsonFormatter().format(caplog.records[0]).splitlines()

    entry = json.loads(line)
    assert entry.pop("where")[0].startswith(__file__)
    assert entry == {
        "at": "2017-02-05T08:30:00.000+00:00",
        "level": "ERROR",
        "logger": "billing",
        "message": "A-1\nfailed",
        "run": 7,
        "day": "2017-02-04",
        "error": repr(raised.value),
    }
