"""One list page and one form serve every kind of setup row."""

from contextlib import ExitStack
from typing import Any

import django_tables2 as tables
from django import forms
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accessportal.setup.catalog import GROUPS, SETUP_FILES, identify
from accessportal.setup.tables import searched_fields, table_for, with_related
from billing.bills.what_if import preview_rulings
from common.attachments import ManyFilesField
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, list_page
from common.setup.cells import cells_of
from common.setup.column_help import example_csv, explain_columns
from common.setup.loader import describe_outcomes, load_files, remove_row, save_row
from common.setup.spec import SetupFile, SetupForm
from common.tables.export import table_download
from common.tables.reader import uploaded_path
from common.tasks import queue_after_commit
from customers.access import Request, companies_for, holds_anywhere, holds_everywhere, staff_only
from customers.models import Role, User
from factors.setup_files import RULINGS
from tariffs.models import Rate
from usage.tasks import release_calls


def changeable(user: User, spec: SetupFile) -> QuerySet[Any] | None:
    """The rows that the person may change. None means all of them."""
    if holds_everywhere(user, Role.BILLING):
        return None
    rows = spec.model._default_manager
    if not spec.owned_by:
        return rows.none()
    return rows.filter(spec.owned_by(companies_for(user, Role.BILLING)))


def readable(user: User, spec: SetupFile) -> QuerySet[Any]:
    rows = spec.model._default_manager.all()
    # Tariffs are public documents.
    if holds_everywhere(user, Role.VIEWER) or not spec.owned_by or spec.model is Rate:
        return rows
    return rows.filter(spec.owned_by(companies_for(user)))


def _spec_or_404(name: str) -> SetupFile:
    if name not in SETUP_FILES:
        raise Http404
    return SETUP_FILES[name]


def _spec_of(model: type[models.Model]) -> SetupFile:
    return next(spec for spec in SETUP_FILES.values() if spec.model is model)


def _row_or_404(user: User, spec: SetupFile, pk: int) -> models.Model:
    if spec.add_only:
        raise Http404
    reach = changeable(user, spec)
    row = get_object_or_404(readable(user, spec), pk=pk)
    if reach is not None and not reach.filter(pk=pk).exists():
        raise PermissionDenied
    return row


@staff_only()
def setup_index(request: Request) -> HttpResponse:
    groups = {}
    for title, specs in GROUPS.items():
        groups[title] = [(spec, readable(request.user, spec).count()) for spec in specs]
    may_change = holds_anywhere(request.user, Role.BILLING)
    return render(request, "setup/index.html", {"groups": groups.items(), "may_change": may_change})


@staff_only()
def setup_list(request: Request, name: str) -> HttpResponseBase:
    spec = _spec_or_404(name)
    rows = with_related(spec, readable(request.user, spec))
    may_change = holds_anywhere(request.user, Role.BILLING)
    if kind := request.GET.get("export"):
        return _as_file(spec, rows, kind)
    table: type[tables.Table] = table_for(spec, editable=may_change and not spec.add_only)
    actions = []
    if may_change:
        actions.append(Link("Upload a file", reverse("setup-upload")))
        actions.append(Link("Add", reverse("setup-add", args=[name]), primary=True))
    return list_page(
        request,
        title=spec.title,
        intro=spec.about,
        rows=rows,
        table=table,
        search=searched_fields(spec),
        empty=f"None yet. Add one, or upload {name}.csv with the columns {', '.join(spec.required)}.",
        actions=actions,
        template="setup/list.html",
        context={
            "parent": Link("Setup", reverse("setup")),
            "file_name": f"{name}.csv",
            "columns": explain_columns(spec),
            "example": example_csv(spec),
        },
    )


def _as_file(spec: SetupFile, rows: QuerySet[Any], kind: str) -> FileResponse:
    """Every row and column, so that the download can be edited and uploaded again."""
    values = (list(cells_of(spec, row).values()) for row in rows)
    return table_download(spec.columns, values, name=spec.name, kind=kind)


@staff_only(Role.BILLING)
def setup_edit(request: Request, name: str, pk: int | None = None) -> HttpResponse:
    spec = _spec_or_404(name)
    user = request.user
    if pk is None:
        row = None
        form = spec.form(**posted_data(request), initial=request.GET.dict())
    else:
        row = _row_or_404(user, spec, pk)
        form = spec.form(**posted_data(request), instance=row)
    for field in form.fields.values():
        if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
            field.queryset = readable(user, _spec_of(field.queryset.model))
    back = reverse("setup-list", args=[name])

    def act(form: SetupForm) -> tuple[str, str]:
        save_row(spec, form, reach=changeable(user, spec))
        queue_after_commit(release_calls)
        return f"Saved {form.instance}.", back

    def preview(form: SetupForm) -> Preview:
        # The preview saves and rolls back. It uses a second form, so that the real one stays unsaved.
        trial_form = spec.form(request.POST)
        trial_form.is_valid()
        effects = preview_rulings(form.cleaned_data["account"], lambda: act(trial_form))
        return "billing/_ruling_preview.html", {"rehearsed": effects}

    actions = []
    if row and spec.removable:
        actions.append(Link("Remove", reverse("setup-remove", args=[name, pk])))
    verb = "Edit" if row else "Add"
    return form_page(
        request,
        form,
        title=f"{verb} {spec.noun or spec.model._meta.verbose_name}",
        intro=spec.about,
        submit="Save",
        preview=preview if spec is RULINGS else None,
        act=act,
        back=back,
        context={"actions": actions, "parent": Link(spec.title, back)},
    )


@staff_only(Role.BILLING)
def setup_remove(request: Request, name: str, pk: int) -> HttpResponse:
    spec = _spec_or_404(name)
    row = _row_or_404(request.user, spec, pk)
    back = reverse("setup-list", args=[name])
    if not spec.removable:
        raise Http404

    def act(form: forms.Form) -> tuple[str, str]:
        remove_row(spec, row)
        queue_after_commit(release_calls)
        return "Removed.", back

    return form_page(
        request,
        forms.Form(**posted_data(request)),
        title=f"Remove this {spec.model._meta.verbose_name}?",
        intro=f"{row}. If a past bill depended on it, the next bill corrects the difference.",
        submit="Remove",
        act=act,
        back=back,
    )


class SetupUploadForm(forms.Form):
    uploads = ManyFilesField(
        label="Files", help_text=f"Each is a .csv or .xlsx named one of: {', '.join(SETUP_FILES)}."
    )


@staff_only(Role.BILLING)
def setup_upload(request: Request) -> HttpResponse:
    def act(form: SetupUploadForm) -> tuple[str, str]:
        with ExitStack() as stack:
            paths = []
            for upload in form.cleaned_data["uploads"]:
                path = stack.enter_context(uploaded_path(upload))
                paths.append((path, upload.name))
            outcomes = load_files(identify(paths), reach=lambda spec: changeable(request.user, spec))
        queue_after_commit(release_calls)
        return " ".join(describe_outcomes(outcomes)), reverse("setup")

    return form_page(
        request,
        SetupUploadForm(**posted_data(request)),
        title="Upload setup files",
        intro="Upload one file or several. If any row is wrong, nothing changes and every bad row is listed. "
        "Each list under Setup explains its file's columns.",
        submit="Load",
        act=act,
        back=reverse("setup"),
        context={"parent": Link("Setup", reverse("setup"))},
    )
