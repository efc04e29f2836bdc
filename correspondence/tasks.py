from celery import shared_task

from common.tasks import RETRYING
from correspondence.models import Notice
from correspondence.pdfs import pdf_of


@shared_task(**RETRYING)
def print_notice(pk: int) -> None:
    pdf_of(Notice.objects.get(pk=pk))
