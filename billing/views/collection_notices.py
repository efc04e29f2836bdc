"""Giving notice of nonpayment or another breach, and recording its certified mail number."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from billing.ledger import collection_notices
from billing.models import CollectionNotice
from billing.views.account_form import account_form_page
from common.clock import today
from common.form_fields import long_text
from common.money import dollars
from common.pages.forms import posted_data
from customers.access import Request, account_or_404, accounts_for, staff_only
from customers.models import Role
from tariffs.grounds import Ground


class MailingForm(forms.Form):
    certified_mail_number = forms.CharField(
        max_length=40, required=False, help_text="You can add it once the letter is mailed."
    )


class CollectionForm(MailingForm):
    step = forms.ChoiceField(
        label="Notice of",
        choices=CollectionNotice.Step.choices,
        widget=forms.RadioSelect,
        help_text="Only a step that the notice names can be taken later.",
    )

    field_order = ["ground", "details", "step"]

    def __init__(self, *args: Any, grounds: Sequence[Ground] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.setdefault("step", CollectionNotice.Step.BOTH.value)
        self.grounds = {str(ground): ground for ground in grounds}
        if not grounds:
            return
        choices = [(key, f"{ground.description} ({ground.section})") for key, ground in self.grounds.items()]
        self.fields["ground"] = forms.ChoiceField(choices=[("", "Nonpayment"), *choices], required=False)
        self.fields["details"] = long_text(
            "What happened, and what would cure it",
            required=False,
            help_text="Printed in the letter. For nonpayment you can leave it empty, since the bills are listed.",
        )
        self.order_fields(self.field_order)

    def clean_ground(self) -> Ground | None:
        return self.grounds.get(self.cleaned_data["ground"])


@staff_only(Role.BILLING)
def collection_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)
    now = today(account.company.time_zone)

    def act(step: str, **values: Any) -> str:
        collection_notices.give_notice(account, step, today=now, **values)
        return "The notice is issued. Print it, and send it by certified mail today."

    rules = account.company.on(now).rules
    overdue = sum(item.undisputed_cents for item in collection_notices.past_due(account, now))
    intro = (
        f"{dollars(overdue)} is past due. {rules.collection_section} requires "
        f"{rules.collection_notice_days} days' notice by certified mail before orders are refused or service is ended."
    )
    return account_form_page(
        request,
        account,
        CollectionForm(**posted_data(request), grounds=collection_notices.grounds_for(account, now)),
        act,
        title="Give notice of nonpayment or a breach",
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
