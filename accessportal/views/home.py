from django.db.models import OuterRef, Subquery
from django.http import HttpResponse
from django.shortcuts import redirect, render

from accessportal.models import Run
from billing.models import Bill, Holdup
from common.clock import today
from customers.access import Request, accounts_for, may_file
from factors.windows import current_or_next_window


def home(request: Request) -> HttpResponse:
    if not request.user.is_staff and not request.user.carrier_id:
        return redirect("cases")
    accounts = accounts_for(request.user)
    newest = Bill.objects.filter(account=OuterRef("account")).order_by("-bill_date").values("pk")[:1]
    page = {"bills": Bill.objects.filter(account__in=accounts, pk=Subquery(newest)).order_by("due_date")[:20]}
    if request.user.is_staff:
        held = Holdup.objects.filter(account__in=accounts).select_related("account")
        return render(request, "home/staff.html", {**page, "holdups": held, "run": Run.objects.first()})
    window_days = min((account.company.rules.report_window_days for account in accounts), default=0)
    window = current_or_next_window(today(), window_days)
    return render(
        request, "home/carrier.html", {**page, "window": window, "may_file": may_file(request.user)}
    )
