"""The carrier's page for withdrawing a filing."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from common.clock import today
from common.dates import format_date
from common.pages.forms import form_page, posted_data
from customers.access import Request, accounts_for, filers_only
from factors.history import FactorHistory
from factors.lookups import factors_on, history_of
from factors.models import Report
from factors.withdrawal import withdraw_report, withdrawal_refusal


def describe_report(report: Report) -> str:
    return (
        f"The {report.direction} {report.get_factor_display()} of {report.percent}% for {report.account}, "
        f"received on {format_date(report.received)}."
    )


def figure_in_force(report: Report, history: FactorHistory) -> str:
    """Today's figure for the report's factor and direction, in words."""
    account = report.account
    factors = factors_on(
        account, history, report.direction, today(account.company.time_zone), report.trunk_group
    )
    figure = getattr(factors, report.factor)
    if figure.percent is None:
        return "none"
    return f"{figure.percent}% ({figure.source})"


@filers_only()
def withdraw_page(request: Request, pk: int) -> HttpResponse:
    report = get_object_or_404(Report, account__in=accounts_for(request.user), pk=pk)
    history = history_of(report.account)
    title = "Withdraw this filing?"
    intro = describe_report(report)
    back = reverse("reports")
    if refusal := withdrawal_refusal(history, report):
        page = {"title": title, "intro": intro, "refusal": refusal, "back": back}
        return render(request, "common/refused.html", page)

    def act(form: forms.Form) -> tuple[str, str]:
        withdraw_report(report, today=today(report.account.company.time_zone))
        return "The filing is withdrawn.", back

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title=title,
        intro=intro,
        submit="Withdraw the filing",
        act=act,
        back=back,
        template="factors/withdraw.html",
        context={"in_force": figure_in_force(report, history.without(report.facts))},
    )
