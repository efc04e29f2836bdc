from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from billing.access import disputes_of
from billing.disputes.limits import left_undisputed
from billing.models import Bill, Dispute
from billing.reports.payment_status import payment_status_tag, with_payment_status
from common.dates import ONE_DAY
from customers.access import Request, accounts_for, may_act_on


def opening_item_page(request: Request, pk: int) -> HttpResponse:
    accounts = accounts_for(request.user)
    items = Bill.including_opening.filter(is_opening=True, account__in=accounts)
    item = get_object_or_404(with_payment_status(items).select_related("account__company", "void"), pk=pk)
    account = item.account
    may_act = may_act_on(request.user, account) and not item.is_void
    page = {
        "item": item,
        "standing": payment_status_tag(item),
        "late_charged_through": item.late_charged_through or account.first_billed_day - ONE_DAY,
        "disputes": disputes_of(accounts).filter(bill=item).exclude(status=Dispute.Status.WITHDRAWN),
        "may_dispute": may_act and left_undisputed(item.lines.get()) > 0,
        "may_edit": may_act and request.user.is_staff,
    }
    return render(request, "billing/opening_item.html", page)
