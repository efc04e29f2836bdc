"""Voiding a factor filing. The page is here because it shows the effect on issued bills first."""

from collections import Counter
from datetime import date

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from billing.bills.waiting import waiting_corrections
from common.clock import today
from common.dry_run import dry_run
from common.pages.forms import Preview, posted_data
from correspondence.letter_pages import letter_form_page
from customers.access import Request, accounts_for, staff_only
from customers.models import Account, Role
from factors.lookups import history_of
from factors.models import Report
from factors.views.withdrawal import describe_report, figure_in_force
from factors.withdrawal import void_refusal, void_report


class VoidFilingForm(forms.Form):
    reason = forms.CharField(max_length=300, help_text="The carrier sees this.")


@staff_only(Role.BILLING)
def void_filing_page(request: Request, pk: int) -> HttpResponse:
    report = get_object_or_404(Report, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    now = today(report.account.company.time_zone)
    title = "Void a factor filing"
    intro = describe_report(report)
    back = reverse("reports")
    if refusal := void_refusal(report):
        page = {"title": title, "intro": intro, "refusal": refusal, "back": back}
        return render(request, "common/refused.html", page)

    def act(form: VoidFilingForm) -> tuple[str, str]:
        void_report(report, reason=form.cleaned_data["reason"], today=now)
        return "The filing is void.", back

    return letter_form_page(
        request,
        VoidFilingForm(**posted_data(request)),
        title=title,
        intro=intro,
        submit="Void the filing",
        act=act,
        preview=lambda form: _preview(report, form.cleaned_data["reason"], now),
        back=back,
    )


def _preview(report: Report, reason: str, now: date) -> Preview:
    with dry_run():
        before = waiting_corrections(Account.objects.get(pk=report.account_id))
        void_report(Report.objects.get(pk=report.pk), reason=reason, today=now)
        account = Account.objects.get(pk=report.account_id)
        after = waiting_corrections(account)
        in_force = figure_in_force(report, history_of(account))

    by_bill_date: Counter[date] = Counter()
    for line in after.lines:
        by_bill_date[line.period] += line.amount_cents
    for line in before.lines:
        by_bill_date[line.period] -= line.amount_cents
    page = {
        "in_force": in_force,
        "corrections": {bill_date: cents for bill_date, cents in sorted(by_bill_date.items()) if cents},
        "cents": after.cents - before.cents,
        "missing": after.missing or before.missing,
    }
    return "factors/_void_preview.html", page
