"""Each token's limit on requests in any one minute."""

import threading
import time

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from ninja.throttling import AuthRateThrottle

# A process that dies while counting holds up its token for this long.
LOCK_SECONDS = 5


class TokenThrottle(AuthRateThrottle):
    """One object serves every thread, so unlike its parent it keeps no request's state on itself."""

    _this_thread = threading.local()

    def allow_request(self, request: HttpRequest) -> bool:
        self._this_thread.wait = _count_request(self.get_cache_key(request))
        return not self._this_thread.wait

    def wait(self) -> float:
        return getattr(self._this_thread, "wait", 0)


def _count_request(key: str) -> float:
    """Returns 0 if the request is allowed, or else the seconds until one will be."""
    lock = f"{key}:lock"
    deadline = time.monotonic() + LOCK_SECONDS
    while not cache.add(lock, True, LOCK_SECONDS):
        if time.monotonic() > deadline:
            return 1
        time.sleep(0.005)
    try:
        now = time.time()
        newest_first = [at for at in cache.get(key, []) if at > now - 60]
        if len(newest_first) >= settings.API_REQUESTS_PER_MINUTE:
            return min(newest_first, default=now) + 60 - now
        cache.set(key, [now, *newest_first], 60)
        return 0
    finally:
        cache.delete(lock)
