"""A token's limit holds when its requests arrive together."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from django.core.cache import caches

from accessportal.api.urls import api
from accessportal.models import ApiToken
from accessportal.settings import CACHES
from tests.servers import Redis

(THROTTLE,) = api.throttle


def request_with(token):
    return SimpleNamespace(auth=ApiToken(pk=token, name="Robot"))


@pytest.fixture(params=["files", "redis"])
def real_cache(request, settings, tmp_path):
    if request.param == "files":
        settings.CACHES = {"default": {**CACHES["default"], "LOCATION": tmp_path}}
        yield
        return
    request.getfixturevalue("program")("redis-server")
    with Redis() as redis:
        backend = "django.core.cache.backends.redis.RedisCache"
        settings.CACHES = {"default": {"BACKEND": backend, "LOCATION": redis.url}}
        yield


def test_requests_on_many_threads_get_exactly_their_tokens_limit(real_cache, settings, monkeypatch):
    settings.API_REQUESTS_PER_MINUTE = 10
    backend = type(caches["default"])
    read = backend.get

    def slow_read(*args, **kwargs):
        value = read(*args, **kwargs)
        time.sleep(0.002)
        return value

    monkeypatch.setattr(backend, "get", slow_read)
    together = threading.Barrier(8)

    def ask(token):
        together.wait()
        return sum(THROTTLE.allow_request(request_with(token)) for _ in range(8))

    with ThreadPoolExecutor(8) as pool:
        allowed = list(pool.map(ask, [1] * 4 + [2] * 4))

    assert (sum(allowed[:4]), sum(allowed[4:])) == (10, 10)


def test_the_minute_slides_and_a_refusal_says_how_long_is_left(settings, time_machine):
    settings.API_REQUESTS_PER_MINUTE = 2
    start = datetime(2027, 1, 1, tzinfo=UTC)

    def wait_at(second):
        time_machine.move_to(start + timedelta(seconds=second), tick=False)
        return 0 if THROTTLE.allow_request(request_with(1)) else THROTTLE.wait()

    assert [wait_at(second) for second in (0, 50, 55, 61, 62, 110)] == [0, 0, 5, 0, 48, 0]


def test_a_crowded_file_cache_forgets_no_count(settings, tmp_path):
    settings.CACHES = {"default": {**CACHES["default"], "LOCATION": tmp_path, "OPTIONS": {"MAX_ENTRIES": 5}}}
    settings.API_REQUESTS_PER_MINUTE = 1

    rounds = [[THROTTLE.allow_request(request_with(token)) for token in range(20)] for _ in range(2)]

    assert rounds == [[True] * 20, [False] * 20]
