"""Reporting a circuit's outage, and confirming it."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from billing.views.circuits import circuit_or_404, credit_for_outage
from circuits import forms
from circuits.models import Outage
from circuits.outages import confirm_outage, report_outage
from common.dry_run import dry_run
from common.money import dollars
from common.pages.forms import Preview, form_page, posted_data
from customers.access import Request, accounts_for, either_side_acting, staff_only
from customers.models import Role


def _time_zone_note(time_zone: str) -> str:
    return f"Times are in {time_zone.replace('_', ' ')}."


@either_side_acting()
def outage_page(request: Request, pk: int) -> HttpResponse:
    circuit = circuit_or_404(request, pk, Role.BILLING)
    time_zone = circuit.account.company.time_zone

    def act(form: forms.OutageForm) -> tuple[str, str]:
        report_outage(form.instance, now=timezone.now())
        message = "The outage is reported. The company will confirm its times and cause."
        return message, circuit.get_absolute_url()

    with timezone.override(time_zone):
        outage = Outage(account=circuit.account, circuit=circuit)
        return form_page(
            request,
            forms.OutageForm(**posted_data(request), instance=outage),
            title=f"Report an outage of {circuit.code}",
            intro=_time_zone_note(time_zone),
            submit="Report the outage",
            act=act,
            back=circuit.get_absolute_url(),
        )


@staff_only(Role.BILLING)
def confirmation_page(request: Request, pk: int) -> HttpResponse:
    outage = get_object_or_404(Outage, account__in=accounts_for(request.user, Role.BILLING), pk=pk)
    time_zone = outage.account.company.time_zone

    def act(form: forms.ConfirmationForm) -> tuple[str, str]:
        confirm_outage(outage, now=timezone.now())
        return "The outage is confirmed. Any credit goes on the next bill.", outage.get_absolute_url()

    def preview(form: forms.ConfirmationForm) -> Preview:
        with dry_run():
            act(form)
            credit = credit_for_outage(outage)
        facts = [("Credit", dollars(credit.cents)), ("Calculation", credit.working)]
        return "common/_facts.html", {"facts": facts}

    with timezone.override(time_zone):
        return form_page(
            request,
            forms.ConfirmationForm(**posted_data(request), instance=outage),
            title=f"Confirm the outage of {outage.circuit.code}",
            intro=_time_zone_note(time_zone),
            submit="Confirm",
            act=act,
            preview=preview,
            back=outage.get_absolute_url(),
        )
