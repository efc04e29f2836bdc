from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from billing.ledger.waivers import cancel_waiver, waivable_cents, waive_late_charges
from billing.models import Bill, LateChargeWaiver
from billing.views.account_form import account_form_page
from billing.views.referrals import offering_an_approver
from common.clock import today
from common.dates import format_date
from common.form_fields import MoneyField
from common.money import dollars
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Account, Role


class StaffReasonForm(forms.Form):
    reason = forms.CharField(max_length=300, help_text="Only staff see this.")


class WaiverForm(StaffReasonForm):
    bill = forms.ModelChoiceField(
        Bill.including_opening.none(), label="Late charges on", empty_label="Choose…"
    )
    cents = MoneyField(label="Amount, in dollars", required=False, help_text="Leave empty to waive them all.")

    field_order = ["bill", "cents"]

    def __init__(self, *args: Any, account: Account, today: date, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.waivable = waivable_cents(account, through=today)
        field: Any = self.fields["bill"]
        field.queryset = Bill.including_opening.filter(pk__in=self.waivable).defer("particulars", "terms")
        field.label_from_instance = self._label
        if not self.waivable:
            field.help_text = "No late charges have accrued on this account."

    def _label(self, bill: Bill) -> str:
        return f"{bill}, due {format_date(bill.due_date)}: {dollars(self.waivable[bill.pk])}"


@staff_only(Role.BILLING)
def waiver_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)
    account_url = account.get_absolute_url()

    @offering_an_approver()
    def act(form: WaiverForm) -> tuple[str, str]:
        data = form.cleaned_data
        bill = data["bill"]
        cents = data["cents"] or form.waivable[bill.pk]
        waive_late_charges(bill, cents, reason=data["reason"], by=request.user, today=now)
        message = f"Waived {dollars(cents)} of late charges. The next bill gives back any that were billed."
        return message, getattr(account, "holdup", account).get_absolute_url()

    return form_page(
        request,
        WaiverForm(**posted_data(request), account=account, today=now, initial=request.GET.dict()),
        title="Waive late charges",
        intro=(
            "You can waive what has accrued through today, billed or not. Whatever stays unpaid goes on bearing "
            "late charges."
        ),
        submit="Waive them",
        act=act,
        back=account_url,
        template="billing/waiver.html",
        context={"parent": Link(account.ban, account_url), "waivers": account.waivers.select_related("bill")},
        moves_money=True,
    )


@staff_only(Role.BILLING)
def cancel_waiver_page(request: Request, pk: int) -> HttpResponse:
    waiver = get_object_or_404(LateChargeWaiver, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    @offering_an_approver()
    def act(reason: str) -> str:
        cancel_waiver(waiver, reason=reason, today=today(waiver.account.company.time_zone), by=request.user)
        return "The waiver is canceled."

    return account_form_page(
        request,
        waiver.account,
        StaffReasonForm(**posted_data(request)),
        act,
        title="Cancel a waiver",
        intro=f"{waiver}, made on {format_date(waiver.day)}. The next bill will carry those charges.",
        submit="Cancel the waiver",
    )
