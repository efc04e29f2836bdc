"""One line of a bill."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from billing.disputes.limits import left_undisputed
from billing.views.bills import bill_or_404
from customers.access import Request, may_act_on


def line_page(request: Request, pk: int, position: int) -> HttpResponse:
    bill = bill_or_404(request, pk)
    line = get_object_or_404(bill.lines, position=position)
    page = {
        "bill": bill,
        "line": line,
        "disputed": line.disputed.select_related("dispute"),
        "may_dispute": may_act_on(request.user, bill.account) and left_undisputed(line) > 0,
    }
    return render(request, "billing/line.html", page)
