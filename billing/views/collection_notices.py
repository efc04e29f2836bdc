"""Giving notice for non-payment, and recording its certified mail number."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from billing.ledger import collection_notices
from billing.models import CollectionNotice
from billing.views.account_form import account_form_page
from common.clock import today
from common.money import dollars
from common.pages.forms import posted_data
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Role


class MailingForm(forms.Form):
    certified_mail_number = forms.CharField(
        max_length=40, required=False, help_text="You can add it once the letter is mailed."
    )


class CollectionForm(MailingForm):
    step = forms.ChoiceField(
        label="Notice of", choices=CollectionNotice.Step.choices, widget=forms.RadioSelect
    )

    field_order = ["step"]


@staff_only(Role.BILLING)
def collection_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    def act(step: str, certified_mail_number: str) -> str:
        collection_notices.give_notice(account, step, today=now, certified_mail_number=certified_mail_number)
        return "The notice is issued. Print it, and send it by certified mail today."

    rules = account.company.on(now).rules
    overdue = sum(item.undisputed_cents for item in collection_notices.past_due(account, now))
    intro = (
        f"{dollars(overdue)} is past due. {rules.collection_section} requires "
        f"{rules.collection_notice_days} days' notice by certified mail."
    )
    return account_form_page(
        request,
        account,
        CollectionForm(**posted_data(request)),
        act,
        title="Give notice for non-payment",
        intro=intro,
        submit="Issue the notice",
        sends_letter=True,
    )


@staff_only(Role.BILLING)
def mailing_page(request: Request, pk: int) -> HttpResponse:
    notice = get_object_or_404(CollectionNotice, account__in=accounts_for(request.user, Role.BILLING), pk=pk)

    def act(certified_mail_number: str) -> str:
        collection_notices.record_mailing(notice, certified_mail_number)
        return "The certified mail number is saved."

    form = MailingForm(
        **posted_data(request), initial={"certified_mail_number": notice.certified_mail_number}
    )
    return account_form_page(
        request, notice.account, form, act, title=str(notice), submit="Save", moves_money=False
    )
