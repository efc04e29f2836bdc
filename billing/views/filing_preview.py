"""What a filing would do, shown beside the form as it is typed."""

from datetime import date

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from billing.bills.what_if import LastBill
from common.clock import today
from customers.access import Request, either_side_acting
from customers.models import Account
from factors.forms import FiguresForm, PaperReportForm
from factors.history import key_of
from factors.outcomes import FiledFigure, outcomes_of
from factors.views.filing import accounts_to_file_for


@either_side_acting()
@require_POST
def filing_preview(request: Request) -> HttpResponse:
    accounts = accounts_to_file_for(request)
    form_class = PaperReportForm if request.user.is_staff else FiguresForm
    form = form_class(
        request.POST, accounts=accounts, today=today(accounts[0].company.time_zone if accounts else "")
    )
    form.is_valid()
    previews = [
        _preview(account, entries, form.received_date()) for account, entries in form.entries().items()
    ]
    return render(request, "factors/_preview.html", {"previews": previews, "worksheet": form.worksheet()})


def _preview(account: Account, entries: list[FiledFigure], received: date) -> dict[str, object]:
    preview: dict[str, object] = {
        "account": account,
        "outcomes": outcomes_of(account, entries, received=received),
    }
    if last := LastBill.of(account):
        difference = last.difference(
            {key_of(entry.factor, entry.direction): entry.percent for entry in entries}
        )
        if difference is not None:
            preview.update(bill=last.bill, would_be=last.bill.total_cents + difference)
    return preview
