from celery import shared_task

from billing.documents.call_lists import make_call_list
from billing.documents.delivery import finish_deliveries
from billing.models import CallList
from common.tasks import RETRYING
from customers.models import Account


@shared_task(**RETRYING)
def gather_calls(pk: int) -> None:
    if call_list := CallList.objects.filter(pk=pk, file=None).first():
        make_call_list(call_list)


@shared_task(**RETRYING)
def finish_account_deliveries(pk: int) -> None:
    finish_deliveries(Account.objects.get(pk=pk))
