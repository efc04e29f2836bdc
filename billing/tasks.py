from contextlib import suppress

from celery import shared_task

from billing.documents.call_lists import make_call_list
from billing.documents.delivery import finish_deliveries
from billing.models import CallList
from common.attempts import TooManyAttempts, attempt
from common.claims import claim
from common.tasks import RETRYING, do_or_leave
from customers.models import Account


@shared_task(**RETRYING)
def gather_calls(pk: int) -> None:
    """If it is given up, the line's page says why."""
    name = CallList.claim_name(pk)
    with claim(name) as is_ours:
        if is_ours and (call_list := CallList.objects.filter(pk=pk, file=None).first()):
            with suppress(TooManyAttempts):
                attempt(name, lambda: make_call_list(call_list))


@shared_task(**RETRYING)
def finish_account_deliveries(pk: int) -> None:
    do_or_leave(f"deliveries:{pk}", lambda: finish_deliveries(Account.objects.get(pk=pk)))
