"""How far a preview's task has got.

It is kept in the cache, because a load is one transaction, and no page could see a row that it wrote.
"""

from dataclasses import dataclass
from datetime import datetime

from django.core.cache import cache
from django.utils import timezone

from accessportal.models import SetupPreview
from accessportal.models.setup_previews import KEPT_FOR
from common.caches import unless_redis_is_down


@dataclass(frozen=True)
class Step:
    name: str
    percent: int
    at: datetime


def note_progress(preview: SetupPreview, name: str, done: float) -> None:
    with unless_redis_is_down():
        cache.set(_key(preview), (name, int(100 * done), timezone.now()), KEPT_FOR.total_seconds())


def latest_step(preview: SetupPreview) -> Step | None:
    """None until the task has begun."""
    noted = None
    with unless_redis_is_down():
        noted = cache.get(_key(preview))
    if noted is None:
        return None
    step = Step(*noted)
    # An older one is from before the task was last queued.
    return step if step.at >= preview.updated_at else None


def _key(preview: SetupPreview) -> str:
    return f"setup-preview:{preview.pk}:{preview.attempt}"
