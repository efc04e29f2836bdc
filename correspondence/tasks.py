from celery import shared_task

from correspondence.models import Notice
from correspondence.printing import pdf_of


@shared_task
def print_notice(pk: int) -> None:
    pdf_of(Notice.objects.get(pk=pk))
