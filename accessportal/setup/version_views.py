"""The pages that show, correct and remove a dated row's versions."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accessportal.setup.access import may_change, offer_only_readable, readable, row_or_404, spec_or_404
from accessportal.setup.changes import Action, Change
from accessportal.setup.edit_forms import version_form
from accessportal.setup.review import change_page
from accessportal.setup.timeline import timeline_of
from common.clock import today
from common.dates import format_date
from common.pages.forms import posted_data
from common.pages.lists import Link
from common.setup.spec import SetupFile
from customers.access import Request, holds_anywhere, staff_only
from customers.models import Role


@staff_only()
def setup_history(request: Request, name: str, pk: int) -> HttpResponse:
    spec = _dated_spec_or_404(name)
    user = request.user
    row = get_object_or_404(readable(user, spec), pk=pk)
    editable = holds_anywhere(user, Role.BILLING) and may_change(user, spec, pk)
    page = {
        "title": str(row),
        "parent": Link(spec.title, reverse("setup-list", args=[name])),
        "timeline": timeline_of(spec, row, today=today(), editable=editable),
        "has_settings": bool(spec.billing_settings),
        "actions": [Link("Edit", reverse("setup-edit", args=[name, pk]), primary=True)] if editable else [],
    }
    return render(request, "setup/history.html", page)


@staff_only(Role.BILLING)
def correct_first_version(request: Request, name: str, pk: int) -> HttpResponse:
    spec = _dated_spec_or_404(name)
    row = row_or_404(request.user, spec, pk)
    intro = "These values hold from the beginning, until a later change gives others."
    if spec.billing_settings:
        intro += " A billing setting that you change here starts with the next bill."
    return _version_page(
        request,
        spec,
        row,
        version_form(spec, row, None, posted_data(request).get("data")),
        Change(Action.CORRECT_VERSION, today(), name=name, pk=pk, data=request.POST.dict()),
        title="Correct the first version",
        intro=intro,
        submit="Save",
    )


@staff_only(Role.BILLING)
def correct_version(request: Request, name: str, pk: int, version_pk: int) -> HttpResponse:
    spec = _dated_spec_or_404(name)
    row = row_or_404(request.user, spec, pk)
    version = row.versions.filter(pk=version_pk).first()
    if version is None:
        return _already_removed(request, spec, row)
    return _version_page(
        request,
        spec,
        row,
        version_form(spec, row, version.effective, posted_data(request).get("data")),
        Change(
            Action.CORRECT_VERSION, today(), name=name, pk=pk, version_pk=version_pk, data=request.POST.dict()
        ),
        title=f"Correct the change of {format_date(version.effective)}",
        intro="Use this if the change was entered with the wrong day or the wrong values.",
        submit="Save",
    )


@staff_only(Role.BILLING)
def remove_version(request: Request, name: str, pk: int, version_pk: int) -> HttpResponse:
    spec = _dated_spec_or_404(name)
    row = row_or_404(request.user, spec, pk)
    version = row.versions.filter(pk=version_pk).first()
    if version is None:
        return _already_removed(request, spec, row)
    return _version_page(
        request,
        spec,
        row,
        forms.Form(**posted_data(request)),
        Change(Action.REMOVE_VERSION, today(), name=name, pk=pk, version_pk=version_pk),
        title=f"Remove the change of {format_date(version.effective)}?",
        intro="It will be as if this change had never been entered. If a past bill would need correcting, "
        "you will see the dollars first.",
        submit="Remove",
    )


def _already_removed(request: Request, spec: SetupFile, row: Any) -> HttpResponse:
    messages.info(request, "That change has already been removed.")
    return redirect("setup-history", spec.name, row.pk)


def _version_page(
    request: Request,
    spec: SetupFile,
    row: Any,
    form: forms.Form,
    change: Change,
    *,
    title: str,
    intro: str,
    submit: str,
) -> HttpResponse:
    offer_only_readable(form, request.user)
    back = reverse("setup-history", args=[spec.name, row.pk])
    context = {
        "parent": Link(str(row), back),
        "timeline": timeline_of(spec, row, today=change.today, editable=False),
    }
    return change_page(
        request, form, change, title=title, intro=intro, submit=submit, back=back, context=context
    )


def _dated_spec_or_404(name: str) -> SetupFile:
    spec = spec_or_404(name)
    if not spec.dated_columns:
        raise Http404
    return spec
