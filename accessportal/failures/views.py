"""The page of refused call files, undelivered mail and whatever else failed alone."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accessportal.failures.actions import dismiss, retry
from common.outages import cause_of, is_database_outage, is_outage
from correspondence.failures import failures_for
from correspondence.models import Failure
from customers.access import Request, holds_at, holds_everywhere, staff_only
from customers.models import Role

ROWS_PER_PAGE = 50


@staff_only()
def failure_list(request: Request) -> HttpResponse:
    user = request.user
    failures = failures_for(user).select_related("account").order_by("-pk")
    page = Paginator(failures, ROWS_PER_PAGE).get_page(request.GET.get("page"))
    rows = []
    for failure in page:
        company = failure.company_id
        rows.append(
            (
                failure,
                holds_at(user, company, Role.BILLING) if company else holds_everywhere(user, Role.BILLING),
            )
        )
    return render(request, "home/failures.html", {"rows": rows, "page": page})


@staff_only(Role.BILLING)
def failure_page(request: Request, pk: int) -> HttpResponse:
    """Takes the list's two buttons."""
    failure = get_object_or_404(failures_for(request.user, Role.BILLING), pk=pk)
    action = request.POST.get("action")
    if action == "dismiss":
        dismiss(failure)
        messages.success(request, f"Dismissed {failure.subject}.")
    elif action == "retry":
        _retry(request, failure)
    return redirect("failures")


def _retry(request: Request, failure: Failure) -> None:
    try:
        retry(failure)
    except Exception as error:
        if is_database_outage(error) or not is_outage(error):
            raise
        messages.warning(request, f"The disk or the file store failed, so try later: {cause_of(error)}")
        return
    again = Failure.objects.filter(kind=failure.kind, key=failure.key, company=failure.company_id)
    if again.update(is_announced=True):
        messages.warning(request, f"{failure.subject} failed again.")
    else:
        messages.success(request, f"Retried {failure.subject}. If it fails again, it will be listed here.")
