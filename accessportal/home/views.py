from datetime import date
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from accessportal.home import todo
from accessportal.home.first_steps import first_steps
from accessportal.home.trends import billing_trends, receivables
from accessportal.models import Run
from accessportal.overnight.watchdog import day_that_should_be_covered
from audits.models import Case, Stage
from billing.models import Bill, Dispute, OpenItem, Unbilled
from common.clock import today
from customers.access import Request, accounts_for, holds_anywhere, holds_everywhere, may_file
from customers.models import Account, Role, User

MOST_LISTED = 8


def home(request: Request) -> HttpResponse:
    user = request.user
    if not user.is_staff and not user.carrier_id:
        return redirect("cases")
    accounts = accounts_for(user).order_by()
    now = today()
    owed, aging_chart = receivables(accounts, today=now)
    title = "Revenue billed" if user.is_staff else "Billed to you"
    charts = billing_trends(accounts, today=now, title=title, own_only=user.is_staff)
    unbilled = Unbilled.objects.filter(account__in=accounts).aggregate(cents=Sum("cents"))["cents"]
    page = {"owed": owed, "unbilled": int(unbilled or 0), "charts": charts}
    if not user.is_staff:
        page.update(_for_carrier(user, accounts, now))
        return render(request, "home/carrier.html", page)

    has_billed = bool(charts) or Bill.objects.filter(account__in=accounts).exists()
    page["has_billed"] = has_billed
    if has_billed:
        page["charts"] = [*charts, aging_chart]
    elif holds_anywhere(user, Role.ADMINISTRATOR):
        steps = first_steps(user, accounts)
        page["steps"] = steps
        page["next_step"] = next((step for step in steps if not step.done), None)
    page.update(_for_staff(user, accounts, now))
    return render(request, "home/staff.html", page)


def _for_staff(user: User, accounts: QuerySet[Account], now: date) -> dict[str, Any]:
    run = Run.objects.first()
    return {
        "run": run,
        "run_is_old": run and run.through < day_that_should_be_covered(timezone.now()),
        "may_run": holds_everywhere(user, Role.BILLING),
        "may_take_cash": holds_anywhere(user, Role.BILLING),
        "todos": todo.by_urgency(todo.for_staff(user, accounts, now)),
    }


def _for_carrier(user: User, accounts: QuerySet[Account], now: date) -> dict[str, Any]:
    due = OpenItem.objects.filter(account__in=accounts).select_related("bill__account__company")
    cases = Case.objects.filter(account__in=accounts).exclude(stage=Stage.CLOSED)
    disputes = Dispute.objects.filter(account__in=accounts, resolved=None)
    return {
        "today": now,
        "may_file": may_file(user),
        "todos": todo.by_urgency(todo.for_carrier(user, accounts, now)),
        "due": due.defer("bill__particulars", "bill__terms")[:MOST_LISTED],
        "cases": cases.select_related("account")[:MOST_LISTED],
        "disputes": disputes.select_related("account")[:MOST_LISTED],
    }
