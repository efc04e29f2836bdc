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
) -> HttpResponse:
    """`act` does the work, and returns what to tell the user and where to go next.

    With `preview`, the first post only shows the consequence. A second acts, provided that the
    consequence is still the one that was shown. A date more than a year away is asked about in the same way.
    """
    consequence = seal = ""
    if form.is_bound and form.is_valid():
        try:
            if preview:
                preview_template, preview_context = preview(form)
                consequence = render_to_string(preview_template, preview_context)
            consequence = _with_distant_dates(consequence, form)
            if preview or consequence:
                seal = hashlib.sha256(consequence.encode()).hexdigest()
            if not seal or request.POST.get("confirm") == seal:
                message, destination = act(form)
                messages.success(request, message)
                return redirect(destination)
        except Refusal as refusal:
            consequence = seal = ""
            for cause in refusal.causes:
                form.add_error(None, cause)
    page = {
        "title": title,
        "intro": intro,
        "form": form,
        "submit": submit,
        "back": back,
        "needs_review": preview is not None,
        "consequence": consequence,
        "seal": seal,
    }
    page.update(context or {})
    return render(request, template, page)


def _with_distant_dates(consequence: str, form: forms.BaseForm) -> str:
    unnamed = [warning for warning in distant_dates(form) if escape(warning) not in consequence]
    if not unnamed:
        return consequence
    page = {"warnings": unnamed, "consequence": SafeString(consequence)}
    return render_to_string("common/_distant_dates.html", page)
