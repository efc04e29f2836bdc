"""The form page for any change to setup. It asks for a confirmation only when there is something to see."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect

from accessportal.setup.changes import Change
from accessportal.setup.consequence import TEMPLATE, Consequence
from accessportal.setup.effects import preview_effects, try_change
from accessportal.setup.previews import start_preview
from accessportal.tasks import queue_preview
from billing.models import Bill
from common.errors import Refusal
from common.pages.forms import Preview, form_page
from customers.access import Request

# A change that could touch more issued bills than this is worked out in the background.
MOST_BILLS_IN_REQUEST = 150


def change_page(
    request: Request,
    form: forms.BaseForm,
    change: Change,
    *,
    title: str,
    intro: str,
    submit: str,
    back: str,
    context: dict[str, Any] | None = None,
    next_page: Callable[[], str] | None = None,
) -> HttpResponse:
    user = request.user
    make = partial(change.make, user)
    shown: Preview | None = None
    if form.is_bound and form.is_valid():
        try:
            trial = None if change.is_large_upload(user) else try_change(make)
            if (
                trial is None
                or Bill.objects.filter(account__in=trial.accounts).count() > MOST_BILLS_IN_REQUEST
            ):
                preview = start_preview(user, change, title=title, back=back)
                queue_preview(preview)
                return redirect(preview)
            consequence = Consequence(user, change, trial, preview_effects(make, trial))
            # Someone who has seen a preview is shown the next one too, even if it has become harmless.
            is_reviewing = trial.report.changes and {"confirm", "review"} & request.POST.keys()
            if consequence.needs_confirming or is_reviewing:
                shown = (TEMPLATE, consequence.context())
        except Refusal as refusal:
            for cause in refusal.causes:
                form.add_error(None, cause)
    return form_page(
        request,
        form,
        title=title,
        intro=intro,
        submit=submit,
        preview=(lambda form: shown) if shown else None,
        act=lambda form: (change.save(user), next_page() if next_page else back),
        back=back,
        template="setup/form.html",
        context={**(context or {}), "needs_review": False},
    )
