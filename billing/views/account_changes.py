"""Changing an account's bill day and closing it, and amending or canceling either."""

from datetime import date, timedelta

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst

from billing.account_changes.bill_day import (
    amend_bill_day_change,
    cancel_bill_day_change,
    change_bill_day,
    check_bill_day_change,
    open_bill_day_change,
)
from billing.account_changes.closing import (
    amend_closing,
    cancel_closing,
    check_last_day,
    close_account,
    open_closing,
)
from billing.ledger import deposits
from billing.ledger.closing_deposit import returned_for_closing
from billing.models import Posting
from billing.periods import bill_date_from
from billing.views.account_form import account_form_page
from common.clock import today
from common.dates import ONE_DAY, format_date
from common.errors import Refusal
from common.form_fields import DateField
from common.money import dollars
from common.pages.forms import Preview, posted_data
from customers.access import Request, account_or_404, staff_only
from customers.bill_days import BillDayField, describe_bill_day
from customers.models import Account, BillDayChange, Role

MONTHLY_CHARGES = (
    "Monthly charges",
    "Any days that were billed ahead or left off are settled on the next bill.",
)
NEW_NOTICE = ("Carrier", "Gets a new notice.")


class BillDayForm(forms.Form):
    bill_day = BillDayField(
        label="New bill day", help_text="From 1 to 28, or the word last for calendar months."
    )
    effective = DateField(label="From")
    asked = forms.BooleanField(label="The carrier asked for this", required=False)


class ClosingForm(forms.Form):
    last_day = DateField(label="Last day of service")


class CancellationForm(forms.Form):
    reason = forms.CharField(max_length=300, required=False, help_text="The carrier sees this in its notice.")


@staff_only(Role.BILLING)
def bill_day_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)
    notice_days = account.company.on(now).rules.bill_day_notice_days

    def act(bill_day: int, effective: date, asked: bool) -> str:
        first = change_bill_day(account, bill_day, effective=effective, by_company=not asked, today=now)
        return _first_bill_message(first)

    form = BillDayForm(**posted_data(request), initial={"effective": now + timedelta(days=notice_days)})
    intro = (
        f"It is now {describe_bill_day(account.bill_day_on(now))}. A change takes {notice_days} days' notice."
    )
    return account_form_page(
        request,
        account,
        form,
        act,
        title="Change the bill day",
        intro=intro,
        submit="Give notice",
        sends_letter=True,
    )


@staff_only(Role.BILLING)
def amend_bill_day_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)
    notice_days = account.company.on(now).rules.bill_day_notice_days
    try:
        change = open_bill_day_change(account)
    except Refusal as refusal:
        return _back_to(request, account, refusal)

    def act(bill_day: int, effective: date, asked: bool) -> str:
        first = amend_bill_day_change(account, bill_day, effective=effective, by_company=not asked, today=now)
        return _first_bill_message(first)

    def preview(form: BillDayForm) -> Preview:
        bill_day = form.cleaned_data["bill_day"]
        effective = form.cleaned_data["effective"]
        by_company = not form.cleaned_data["asked"]
        check_bill_day_change(
            account, bill_day, effective=effective, by_company=by_company, today=now, replacing=change
        )
        first = format_date(bill_date_from(effective, bill_day))
        new_day = capfirst(describe_bill_day(bill_day))
        facts = [
            ("Withdrawn", _describe(change)),
            (
                "In its place",
                f"{new_day} from {format_date(effective)}. The first such bill is dated {first}.",
            ),
            MONTHLY_CHARGES,
            NEW_NOTICE,
        ]
        return "common/_facts.html", {"facts": facts}

    initial = {
        "bill_day": change.bill_day,
        "effective": max(change.effective, now + timedelta(days=notice_days)),
        "asked": not change.by_company,
    }
    return account_form_page(
        request,
        account,
        BillDayForm(**posted_data(request), initial=initial),
        act,
        title="Amend the change of bill day",
        intro=f"{_describe(change)} An amendment takes the full {notice_days} days' notice, from today.",
        submit="Give a new notice",
        preview=preview,
        sends_letter=True,
    )


@staff_only(Role.BILLING)
def cancel_bill_day_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    try:
        change = open_bill_day_change(account)
    except Refusal as refusal:
        return _back_to(request, account, refusal)

    def act(reason: str) -> str:
        cancel_bill_day_change(account, today=today(account.company.time_zone), reason=reason)
        return "The change of bill day is canceled, and the carrier is notified."

    def preview(form: CancellationForm) -> Preview:
        facts = [
            ("Canceled", _describe(change)),
            ("Bill day", f"Stays {describe_bill_day(account.bill_day_on(change.effective - ONE_DAY))}."),
            MONTHLY_CHARGES,
            NEW_NOTICE,
        ]
        return "common/_facts.html", {"facts": facts}

    return account_form_page(
        request,
        account,
        CancellationForm(**posted_data(request)),
        act,
        title="Cancel the change of bill day",
        intro=f"{_describe(change)} A canceled change does not count toward the company's yearly limit.",
        submit="Keep the bill day",
        preview=preview,
        sends_letter=True,
    )


@staff_only(Role.BILLING)
def closing_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    def act(last_day: date) -> str:
        close_account(account, last_day=last_day, today=now)
        return "The account is set to close."

    def preview(form: ClosingForm) -> Preview:
        return "common/_facts.html", {"facts": closing_facts(account, form.cleaned_data["last_day"])}

    return account_form_page(
        request,
        account,
        ClosingForm(**posted_data(request)),
        act,
        title="Close the account",
        intro="You can amend or cancel the closing until the final bill is issued.",
        submit="Close the account",
        preview=preview,
        sends_letter=True,
    )


@staff_only(Role.BILLING)
def amend_closing_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    try:
        old_day = open_closing(account)
    except Refusal as refusal:
        return _back_to(request, account, refusal)

    def act(last_day: date) -> str:
        amend_closing(account, last_day=last_day, today=today(account.company.time_zone))
        return f"The last day of service is now {format_date(last_day)}, and the carrier is notified."

    def preview(form: ClosingForm) -> Preview:
        last_day = form.cleaned_data["last_day"]
        facts = closing_facts(account, last_day)
        if old_day < last_day:
            facts.append(("Held calls", f"Those through {format_date(last_day)} are released."))
        facts += [MONTHLY_CHARGES, NEW_NOTICE]
        return "common/_facts.html", {"facts": facts}

    return account_form_page(
        request,
        account,
        ClosingForm(**posted_data(request), initial={"last_day": old_day}),
        act,
        title="Amend the closing",
        intro=f"The last day of service is {format_date(old_day)}.",
        submit="Amend the closing",
        preview=preview,
        sends_letter=True,
    )


@staff_only(Role.BILLING)
def cancel_closing_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    try:
        old_day = open_closing(account)
    except Refusal as refusal:
        return _back_to(request, account, refusal)

    def act(reason: str) -> str:
        cancel_closing(account, today=today(account.company.time_zone), reason=reason)
        return "The closing is canceled, and the carrier is notified."

    def preview(form: CancellationForm) -> Preview:
        check_last_day(account, date.max)
        facts = [
            ("Service", f"Continues after {format_date(old_day)}, with its circuits."),
            ("Held calls", "Those that were held for the closing are released."),
            *_returned_deposit_facts(account),
            MONTHLY_CHARGES,
            NEW_NOTICE,
        ]
        return "common/_facts.html", {"facts": facts}

    return account_form_page(
        request,
        account,
        CancellationForm(**posted_data(request)),
        act,
        title="Cancel the closing",
        intro=f"The last day of service is {format_date(old_day)}. Canceling keeps the account open.",
        submit="Keep the account open",
        preview=preview,
        sends_letter=True,
    )


def _back_to(request: Request, account: Account, refusal: Refusal) -> HttpResponse:
    messages.error(request, " ".join(refusal.causes))
    return redirect(account)


def _first_bill_message(bill_date: date) -> str:
    return f"The carrier is notified. The first bill on the new day will be dated {format_date(bill_date)}."


def _describe(change: BillDayChange) -> str:
    return (
        f"{capfirst(change.day_in_words)} from {format_date(change.effective)}, "
        f"by the notice of {format_date(change.noticed)}."
    )


def closing_facts(account: Account, last_day: date) -> list[tuple[str, str]]:
    check_last_day(account, last_day)
    when = format_date(last_day)
    facts = [("Final bill", f"Dated {when}. Later calls are held, and circuits end.")]
    returned = _returned_deposit_facts(account)
    deposit = deposits.held_cents(account)
    if returned:
        facts += returned
        facts.append(("Deposit credited", f"Again on {when}, with interest through that day."))
    elif deposit:
        interest = deposits.interest_to(account, last_day)
        facts.append(("Deposit credited", f"{dollars(deposit)} on {when}, with interest of {interest}"))
    return facts


def _returned_deposit_facts(account: Account) -> list[tuple[str, str]]:
    returned = returned_for_closing(account)
    if not returned:
        return []
    credited = -sum(entry.amount_cents for entry in returned)
    deposit = -sum(entry.amount_cents for entry in returned if entry.kind == Posting.DEPOSIT_RETURN)
    text = (
        f"{dollars(deposit)} was already credited, with {dollars(credited - deposit)} of interest. "
        f"That is reversed, so the balance rises by {dollars(credited)}."
    )
    return [("Deposit held again", text)]
