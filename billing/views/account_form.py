"""A form page for one action on an account, which returns to the account's page."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse

from common.pages.forms import form_page
from common.pages.lists import Link
from correspondence.letter_pages import letter_form_page
from customers.access import Request
from customers.models import Account


def account_form_page(
    request: Request,
    account: Account,
    form: forms.Form,
    act: Callable[..., str],
    *,
    sends_letter: bool = False,
    moves_money: bool = True,
    **page: Any,
) -> HttpResponse:
    """`act` takes the form's values as keywords, and returns what to tell the user."""
    account_url = account.get_absolute_url()

    def act_and_return(form: forms.Form) -> tuple[str, str]:
        message = act(**form.cleaned_data)
        return message, account_url

    context: dict[str, Any] = {"parent": Link(account.ban, account_url)}
    if sends_letter:
        context["needs_review"] = True
        return letter_form_page(request, form, act=act_and_return, back=account_url, context=context, **page)
    return form_page(
        request, form, act=act_and_return, back=account_url, context=context, moves_money=moves_money, **page
    )
