"""Excluding one accepted call, and restoring it."""

from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.dates import add_months
from common.errors import Refusal
from common.form_fields import long_text
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, holds_at, staff_only
from customers.models import Account, Role
from usage.access import imports_for, whole_imports_for
from usage.dismissal import exclude_call, restore_dismissed_calls
from usage.excluded_calls import AcceptedCall, accepted_call
from usage.models import Dismissal, Import


class ExclusionForm(forms.Form):
    line = forms.IntegerField(
        label="Line number",
        min_value=0,
        max_value=10**15,
        help_text="In this file. A bill's list of calls gives it as file_line.",
    )
    reason = long_text("Reason for excluding it", help_text="Only staff see this.")


@staff_only(Role.BILLING)
def exclude_page(request: Request, pk: int) -> HttpResponse:
    source = get_object_or_404(Import, pk=pk, state=Import.State.IMPORTED)
    sees_file = imports_for(request.user, Role.BILLING).filter(pk=pk).exists()
    sees_all = whole_imports_for(request.user, Role.BILLING).filter(pk=pk).exists()
    # A file with no switch is hidden from the staff of one, who still answer for their own drafts.
    own_calls = source.tally.sums.filter(hold="") if source.tally and not sees_file else None
    if own_calls is not None:
        companies = own_calls.values_list("account__company", flat=True).distinct()
        if not any(holds_at(request.user, company, Role.BILLING) for company in companies):
            raise Http404
    back = source.get_absolute_url() if sees_file else reverse("drafts")

    def chosen(form: ExclusionForm) -> AcceptedCall:
        not_yours = Refusal("That line is not an accepted call of your company.")
        try:
            found = accepted_call(source, form.cleaned_data["line"])
        except Refusal:
            if sees_all:
                raise
            raise not_yours from None
        if not holds_at(request.user, found.account.company_id, Role.BILLING):
            raise not_yours
        return found

    def preview(form: ExclusionForm) -> Preview:
        found = chosen(form)
        kind = f"{found.daily.direction.capitalize()}, at {found.daily.end_office}"
        if found.daily.circuit:
            kind = f"A data call of circuit {found.daily.circuit}"
        facts = [
            ("Excluded", f"A call of {found.call}"),
            ("Account", f"{found.account.ban}, {found.account.carrier_name}"),
            ("Kind", kind),
            ("Billing", _effect_on_bills(found.account, found.call.day)),
            ("Later copies", "It stays excluded if it arrives again, until you restore it."),
        ]
        return "common/_facts.html", {"facts": facts}

    def act(form: ExclusionForm) -> tuple[str, str]:
        found = chosen(form)
        exclude_call(source, found.call.line, reason=form.cleaned_data["reason"], now=timezone.now())
        from_draft = request.GET.get("from") == "draft"
        return "The call is excluded.", reverse("draft", args=[found.account.pk]) if from_draft else back

    initial: dict[str, Any] = {"line": request.GET.get("line")}
    return form_page(
        request,
        ExclusionForm(**posted_data(request), initial=initial),
        title="Exclude a call",
        intro="Exclude a call that should not be billed, such as one that the switch failed to end.",
        submit="Exclude the call",
        preview=preview,
        act=act,
        back=back,
        context={"parent": Link(source.name if sees_file else "Drafts", back)},
    )


def _effect_on_bills(account: Account, day: date) -> str:
    bills = account.bills.defer("particulars", "terms")
    bill = bills.filter(first_day__lte=day, bill_date__gte=day).first()
    latest = bills.first()
    if bill is None or latest is None:
        return "Its day is not billed yet, so no bill will charge for it."
    if bill.bill_date < add_months(latest.bill_date, 1 - account.company.back_billing_months):
        return (
            f"Bill {bill.number} covers its day and is past the back-billing limit, so nothing is credited."
        )
    return (
        f"Bill {bill.number} covers its day, and stays as issued. The next bill credits whatever was charged "
        "for the call, as a correction."
    )


def restore_call_page(request: Request, dismissal: Dismissal) -> HttpResponse:
    files = imports_for(request.user).filter(
        dismissed_calls__dismissal=dismissal, state=Import.State.IMPORTED
    )
    source = files.first()
    parent = (
        Link(source.name, source.get_absolute_url()) if source else Link("Held calls", reverse("held-calls"))
    )

    def act(form: forms.Form) -> tuple[str, str]:
        if restore_dismissed_calls(dismissal, now=timezone.now()):
            return "Restored. The call can now be billed.", parent.url
        return "Restored. The call is now held, a duplicate or withdrawn, so it is not billed.", parent.url

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title="Restore an excluded call",
        intro=f"{dismissal.cause} Once restored it is billed, as a correction if its period was already billed.",
        submit="Restore the call",
        act=act,
        back=parent.url,
        context={"parent": parent},
    )
