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
    time_zone = accounts[0].company.time_zone if accounts else ""
    form = form_class(request.POST, accounts=accounts, today=today(time_zone))
    # A form that is half filled in still previews the figures that can be read.
    form.is_valid()
    previews = []
    for account, figures in form.entries().items():
        previews.append(_preview(account, figures, form.received_date()))
    return render(request, "factors/_preview.html", {"previews": previews, "worksheet": form.worksheet()})


def _preview(account: Account, figures: list[FiledFigure], received: date) -> dict[str, object]:
    preview: dict[str, object] = {
        "account": account,
        "outcomes": outcomes_of(account, figures, received=received),
    }
    last = LastBill.of(account)
    if last:
        percents = {key_of(figure.factor, figure.direction): figure.percent for figure in figures}
        difference = last.difference(percents)
        if difference is not None:
            preview["bill"] = last.bill
            preview["would_be"] = last.bill.total_cents + difference
    return preview
