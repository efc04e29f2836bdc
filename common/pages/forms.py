"""The one form page. It keeps what was typed on an error, and can show a consequence before acting."""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.html import escape
from django.utils.safestring import SafeString

from common.errors import Refusal
from common.form_fields import distant_dates
from common.pages.once import AlreadyDone, form_token, sending_of

Form = TypeVar("Form", bound=forms.BaseForm)
Preview = tuple[str, dict[str, Any]]


def posted_data(request: HttpRequest) -> dict[str, Any]:
    """Binds a form to what was posted, if anything was."""
    if request.method == "POST":
        return {"data": request.POST, "files": request.FILES}
    return {}


def form_page(
    request: HttpRequest,
    form: Form,
    *,
    title: str,
    submit: str,
    act: Callable[[Form], tuple[str, str]],
    back: str,
    intro: str = "",
    preview: Callable[[Form], Preview] | None = None,
    template: str = "common/form.html",
    context: dict[str, Any] | None = None,
    moves_money: bool = False,
    acts_once: bool = True,
) -> HttpResponse:
    """`act` does the work, and returns what to tell the user and where to go next.

    With `preview`, the first post only shows the consequence. A second acts, provided that the
    consequence is still the one that was shown. A date more than a year away is asked about in the same way.

    A form that is sent again does not act again, and for that `act` runs inside a transaction. An action that
    is too slow for one passes `acts_once=False`, and must itself be safe to repeat. So must one that takes files.
    `moves_money` also drops the quick repeat of a program that posts no token.
    """
    sending = None
    if form.is_bound and acts_once and not form.is_multipart():
        sending = sending_of(request, moves_money)
    consequence = seal = ""
    if form.is_bound and form.is_valid():
        try:
            consequence = consequence_of(form, preview)
            if preview or consequence:
                seal = seal_of(consequence)
            if not seal or request.POST.get("confirm") == seal:
                message, destination = sending.act_once(lambda: act(form)) if sending else act(form)
                messages.success(request, message)
                return redirect(destination)
        except AlreadyDone:
            pass
        except Refusal as refusal:
            consequence = seal = ""
            for cause in refusal.causes:
                form.add_error(None, cause)
    # This comes last, because the first post's own result may be what made this one invalid.
    if sending and (earlier := sending.earlier()):
        messages.warning(request, "That was already done, so it was not done again.")
        return redirect(earlier.destination)
    return show_form(
        request,
        form,
        title=title,
        submit=submit,
        back=back,
        intro=intro,
        needs_review=preview is not None,
        template=template,
        context={"consequence": consequence, "seal": seal, **(context or {})},
    )


def show_form(
    request: HttpRequest,
    form: forms.BaseForm,
    *,
    title: str,
    submit: str,
    back: str,
    intro: str,
    needs_review: bool,
    template: str,
    context: dict[str, Any],
) -> HttpResponse:
    """Only shows the page. It never acts, even on a valid form."""
    page = {
        "title": title,
        "intro": intro,
        "form": form,
        "submit": submit,
        "back": back,
        "needs_review": needs_review,
        "consequence": "",
        "seal": "",
        "form_token": form_token(request),
    }
    page.update(context)
    return render(request, template, page)


def consequence_of(form: Form, preview: Callable[[Form], Preview] | None) -> str:
    """The HTML that a valid form shows before it acts. Empty if there is nothing to show."""
    consequence = ""
    if preview:
        preview_template, preview_context = preview(form)
        consequence = render_to_string(preview_template, preview_context)
    return _with_distant_dates(consequence, form)


def seal_of(consequence: str) -> str:
    return hashlib.sha256(consequence.encode()).hexdigest()


def _with_distant_dates(consequence: str, form: forms.BaseForm) -> str:
    unnamed = [warning for warning in distant_dates(form) if escape(warning) not in consequence]
    if not unnamed:
        return consequence
    page = {"warnings": unnamed, "consequence": SafeString(consequence)}
    return render_to_string("common/_distant_dates.html", page)
