"""The cache. Rate limits count in it, so only what is safe to lose may ignore its failure."""

import fcntl
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache

logger = logging.getLogger(__name__)


class CountingFileCache(FileBasedCache):
    """Django's file cache, made fit to hold rate limits where there is no Redis."""

    _dir: str

    def add(self, *args: Any, **kwargs: Any) -> bool:
        """Limits use `add` as their lock, and Django's lets two callers both succeed."""
        folder = Path(self._dir)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return super().add(*args, **kwargs)

    def _cull(self) -> None:
        """Django's would delete live entries at random."""
        paths = list(Path(self._dir).glob("*.djcache"))
        if len(paths) >= self._max_entries:
            for path in paths:
                with suppress(FileNotFoundError), path.open("rb") as entry:
                    # This deletes the file if it has expired.
                    self._is_expired(entry)  # type: ignore[attr-defined]


@contextmanager
def unless_redis_is_down() -> Iterator[None]:
    """For a use of the cache that the work can do without."""
    from redis import RedisError

    try:
        yield
    except RedisError as error:
        logger.warning("Going on without the cache: %s", error)
