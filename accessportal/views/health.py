"""For a monitor to poll. It is public, so it says only what is up."""

from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.core.cache import cache
from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.utils import timezone

from accessportal.models import Run, State
from accessportal.overnight import watchdog
from common.models import StoredFile


def _database() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        return cursor.fetchone() == (1,)


def _cache() -> bool:
    cache.set("health", "up", 10)
    return cache.get("health") == "up"


def _files() -> bool:
    newest = StoredFile.objects.order_by("pk").last()
    return newest is None or default_storage.exists(newest.path)


def _overnight() -> bool:
    now = timezone.now()
    if watchdog.is_behind(now):
        return False
    # Only the last run counts, since each one does whatever those before it left undone.
    last_run = Run.objects.first()
    if last_run is None:
        return True
    return last_run.state != State.FAILED and last_run not in watchdog.stalled_runs(now)


def _passes(check: Callable[[], bool]) -> bool:
    try:
        return check()
    except Exception:  # Each store fails with exceptions of its own.
        return False


@login_not_required
def health(request: HttpRequest) -> JsonResponse:
    checks = {"database": _database, "cache": _cache, "files": _files, "overnight": _overnight}
    results = {}
    for name, check in checks.items():
        results[name] = "ok" if _passes(check) else "failing"
    return JsonResponse(results, status=503 if "failing" in results.values() else 200)
