from celery import shared_task

from common.tasks import RETRYING, do_or_leave
from correspondence.models import Notice
from correspondence.pdfs import print_and_send


@shared_task(**RETRYING)
def print_notice(pk: int) -> None:
    do_or_leave(f"notice:{pk}", lambda: print_and_send(Notice.objects.get(pk=pk)))
