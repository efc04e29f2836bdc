"""Ending a factor override. The page is here because it shows the effect on past bills first."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from billing.bills.what_if import preview_rulings
from common.clock import today
from common.form_fields import DateField
from common.pages.forms import Preview, form_page, posted_data
from customers.access import Request, accounts_for, staff_only
from customers.models import Role
from factors.models import Ruling
from factors.rulings import end_ruling


class EndRulingForm(forms.Form):
    last_day = DateField(help_text="A date before the override's first day cancels it entirely.")


@staff_only(Role.BILLING)
def end_ruling_page(request: Request, pk: int) -> HttpResponse:
    ruling = get_object_or_404(Ruling, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(form: EndRulingForm) -> tuple[str, str]:
        end_ruling(ruling, last_day=form.cleaned_data["last_day"])
        return "The override is ended.", reverse("rulings")

    def preview(form: EndRulingForm) -> Preview:
        ruling_preview = preview_rulings(ruling.account, lambda: act(form))
        return "billing/_ruling_preview.html", {"rehearsed": ruling_preview}

    return form_page(
        request,
        EndRulingForm(**posted_data(request), initial={"last_day": today()}),
        title="End a factor override",
        intro=f"{ruling}: {ruling.reason}",
        submit="End the override",
        act=act,
        preview=preview,
        back=reverse("rulings"),
    )
