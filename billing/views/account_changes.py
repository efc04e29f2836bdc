"""Changing an account's bill day, and closing it."""

from datetime import date, timedelta

from django import forms
from django.http import HttpResponse

from billing.account_changes import change_bill_day, close_account
from billing.ledger import deposits
from billing.views.account_form import account_form_page
from common.clock import today
from common.dates import format_date
from common.form_fields import DateField, WholeNumberField
from common.money import dollars
from common.pages.forms import Preview, posted_data
from customers.access import Request, account_or_404, staff_only
from customers.models import Role


class BillDayForm(forms.Form):
    bill_day = WholeNumberField(label="New bill day", min_value=1, max_value=28)
    effective = DateField(label="From")
    asked = forms.BooleanField(label="The carrier asked for this", required=False)


class ClosingForm(forms.Form):
    last_day = DateField(label="Last day of service")


@staff_only(Role.BILLING)
def bill_day_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)
    notice_days = account.company.rules.bill_day_notice_days

    def act(bill_day: int, effective: date, asked: bool) -> str:
        first = change_bill_day(account, bill_day, effective=effective, by_company=not asked, today=now)
        return f"The carrier is notified. The first bill on the new day will be dated {format_date(first)}."

    form = BillDayForm(**posted_data(request), initial={"effective": now + timedelta(days=notice_days)})
    intro = (
        f"It is now day {account.bill_day_on(now)}. A change takes {notice_days} days' notice, "
        f"which is sent automatically."
    )
    return account_form_page(
        request, account, form, act, title="Change the bill day", intro=intro, submit="Give notice"
    )


@staff_only(Role.BILLING)
def closing_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    def act(last_day: date) -> str:
        close_account(account, last_day=last_day, today=now)
        return "The account is set to close."

    def preview(form: ClosingForm) -> Preview:
        last_day = form.cleaned_data["last_day"]
        deposit = dollars(deposits.held_cents(account))
        interest = deposits.interest_to(account, last_day)
        facts = [
            ("Final bill", f"Dated {format_date(last_day)}. Later calls are held, and circuits end."),
            ("Deposit credited", f"{deposit}, with interest of {interest}"),
        ]
        return "common/_facts.html", {"facts": facts}

    form = ClosingForm(**posted_data(request))
    return account_form_page(
        request,
        account,
        form,
        act,
        title="Close the account",
        intro="This cannot be undone.",
        submit="Close the account",
        preview=preview,
    )
