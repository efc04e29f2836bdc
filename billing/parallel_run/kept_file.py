"""Keeps a person's file of old bills, so that it can be compared again after each fix."""

from datetime import datetime
from typing import Any

from django.core.cache import cache
from django.db.models import Max

from billing.models import ParallelRun
from billing.parallel_run.comparison import Comparison, compare_bills
from billing.parallel_run.old_bills import OldBills
from common.caches import unless_redis_is_down
from common.digests import digest_of_values
from common.models import Activity
from customers.access import accounts_for
from customers.models import User

CACHE_SECONDS = 15 * 60


def keep_file(user: User, old: OldBills, *, name: str, now: datetime) -> ParallelRun:
    """It replaces the person's last one."""
    values = {"name": name[-200:], "old_bills": old.as_json(), "uploaded_at": now}
    run, _ = ParallelRun.objects.update_or_create(user=user, defaults=values)
    return run


def comparison_of(run: ParallelRun, *, afresh: bool = False) -> Comparison:
    """Drafting every bill takes seconds, so the result is used again until anything is logged."""
    accounts = accounts_for(run.user)
    last_logged = Activity.objects.aggregate(last=Max("pk"))["last"]
    state = [run.uploaded_at.isoformat(), last_logged, list(accounts.values_list("pk", flat=True))]
    digest = digest_of_values(state)
    key = f"parallel-run:{run.pk}"
    cached: tuple[str, Any] = ("", None)
    with unless_redis_is_down():
        cached = cache.get(key, cached)
    cached_digest, comparison = cached
    if afresh or cached_digest != digest:
        comparison = compare_bills(OldBills.from_json(run.old_bills), accounts)
        with unless_redis_is_down():
            cache.set(key, (digest, comparison), CACHE_SECONDS)
    return comparison


def forget_file(run: ParallelRun) -> None:
    with unless_redis_is_down():
        cache.delete(f"parallel-run:{run.pk}")
    run.delete()
