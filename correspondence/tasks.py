from celery import shared_task

from common.tasks import RETRYING
from correspondence.models import Notice
from correspondence.pdfs import print_and_send


@shared_task(**RETRYING)
def print_notice(pk: int) -> None:
    print_and_send(Notice.objects.get(pk=pk))
