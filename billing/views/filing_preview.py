"""What a filing would do, shown beside the form as it is typed."""

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from common.clock import today
from customers.access import Request, either_side_acting
from factors.filing import outcomes_of
from factors.forms import FiguresForm
from factors.views.filing import accounts_to_file_for


@either_side_acting()
@require_POST
def filing_preview(request: Request) -> HttpResponse:
    accounts = accounts_to_file_for(request)
    form = FiguresForm(
        request.POST, accounts=accounts, today=today(accounts[0].company.time_zone if accounts else "")
    )
    form.is_valid()
    previews = [
        {"account": account, "outcomes": outcomes_of(account, entries, received=form.received_date())}
        for account, entries in form.entries().items()
    ]
    return render(request, "factors/_preview.html", {"previews": previews})
