import threading

from celery import shared_task
from django.conf import settings
from django.db import connection, transaction

from common.activity import acting_as
from common.models import Activity
from common.tasks import RETRYING, do_or_leave, queue_after_commit
from usage.importer import import_file
from usage.models import Import
from usage.release import release_held_calls

as_worker = acting_as("worker", Activity.Source.TASK)
# With no worker, a file larger than this is imported on a thread, so that its page can show progress.
LARGEST_IMPORTED_IN_REQUEST = 8 << 20


@shared_task(**RETRYING)
@as_worker
def release_calls() -> None:
    do_or_leave("release-calls", release_held_calls)


@shared_task(**RETRYING)
@as_worker
def import_calls(pk: int) -> None:
    import_file(Import.objects.get(pk=pk))


def queue_import(source: Import) -> None:
    if settings.REDIS_URL or source.original.size <= LARGEST_IMPORTED_IN_REQUEST:
        queue_after_commit(import_calls, source.pk)
    else:
        thread = threading.Thread(target=_import_on_this_thread, args=[source.pk])
        transaction.on_commit(thread.start)


def _import_on_this_thread(pk: int) -> None:
    try:
        import_calls(pk)
    finally:
        connection.close()
