"""One list page and one form serve every kind of setup row."""

from typing import Any
from urllib.parse import urlencode

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html

from accessportal.setup.access import (
    changeable,
    offer_only_readable,
    readable,
    row_or_404,
    sharing_note,
    spec_or_404,
)
from accessportal.setup.catalog import GROUPS, SETUP_FILES
from accessportal.setup.changes import Action, Change
from accessportal.setup.edit_forms import describe_dated_fields, edit_form
from accessportal.setup.review import change_page
from accessportal.setup.tables import searched_fields, table_for, with_related, with_values_on
from accessportal.setup.timeline import timeline_of
from accessportal.setup.uploads import keep_uploads, kept_uploads
from billing.bills.what_if import preview_rulings
from common.attachments import ManyFilesField
from common.clock import today
from common.dry_run import dry_run
from common.errors import Refusal
from common.pages.forms import Preview, form_page, posted_data
from common.pages.lists import Link, list_page
from common.setup.cells import cells_of
from common.setup.column_help import dated_example_csv, example_csv, explain_columns
from common.setup.columns import EFFECTIVE
from common.setup.dated_rows import version_as_cells
from common.setup.labels import title_of
from common.setup.loader import save_row
from common.setup.report import Report
from common.setup.spec import SetupFile, SetupForm
from common.tables.export import table_download
from customers.access import Request, holds_anywhere, holds_everywhere, staff_only
from customers.account_people import awaiting_answer
from customers.models import Account, Role, User
from factors.setup_files import REPORTS, RULINGS


@staff_only()
def setup_index(request: Request) -> HttpResponse:
    show_all = "all" in request.GET
    groups = {}
    hidden = 0
    for title, specs in GROUPS.items():
        counted = [(spec, readable(request.user, spec).count()) for spec in specs]
        groups[title] = [(spec, count) for spec, count in counted if show_all or count or spec.is_offered()]
        hidden += len(specs) - len(groups[title])
    page = {
        "groups": groups.items(),
        "hidden": hidden,
        "may_change": holds_anywhere(request.user, Role.BILLING),
        "may_add_company": holds_everywhere(request.user, Role.BILLING),
    }
    return render(request, "setup/index.html", page)


@staff_only()
def setup_list(request: Request, name: str) -> HttpResponseBase:
    spec = spec_or_404(name)
    rows = with_related(spec, readable(request.user, spec))
    may_change = holds_anywhere(request.user, Role.BILLING)
    if kind := request.GET.get("export"):
        return _as_file(spec, rows, kind)
    day = today()
    table: type[tables.Table] = table_for(spec, editable=may_change and not spec.add_only, today=day)
    actions = []
    if may_change:
        actions.append(Link("Upload a file", reverse("setup-upload")))
        actions.append(Link("Add", reverse("setup-add", args=[name]), primary=True))
    return list_page(
        request,
        title=spec.title,
        intro=spec.about,
        rows=with_values_on(spec, rows, day),
        table=table,
        search=searched_fields(spec, today=day),
        empty=f"None yet. Add one, or upload {name}.csv with the columns {', '.join(spec.required)}.",
        actions=actions,
        template="setup/list.html",
        context={
            "parent": Link("Setup", reverse("setup")),
            "file_name": f"{name}.csv",
            "columns": explain_columns(spec),
            "example": example_csv(spec),
            "dated_example": dated_example_csv(spec),
        },
    )


def _as_file(spec: SetupFile, rows: QuerySet[Any], kind: str) -> FileResponse:
    """Every row, column and version, so that the download can be edited and uploaded again."""
    header = spec.columns
    if spec.dated_columns and rows.filter(versions__isnull=False).exists():
        header = (*header, EFFECTIVE.name)
    file_rows = []
    for row in rows:
        # The file cannot say that a filing is void or waits for an order, so loading it would put it in force.
        if spec is REPORTS and row.excluded_as:
            continue
        file_rows.append(cells_of(spec, row))
        if spec.dated_columns:
            file_rows += [version_as_cells(spec, row, version) for version in row.later_versions]
    unused = [column for column in spec.seldom_used if not _is_filled(spec, column, file_rows)]
    header = tuple(column for column in header if column not in unused)
    values = [[cells.get(column) for column in header] for cells in file_rows]
    return table_download(header, values, name=spec.name, kind=kind)


def _is_filled(spec: SetupFile, column: str, file_rows: list[dict[str, object]]) -> bool:
    default = spec.form().defaults.get(spec.field_of(column))
    return any(cells.get(column) and cells[column] != default for cells in file_rows)


@staff_only(Role.BILLING)
def setup_edit(request: Request, name: str, pk: int | None = None) -> HttpResponse:
    spec = spec_or_404(name)
    day = today()
    data = posted_data(request).get("data")
    parent = _opened_from(request, spec)
    back = parent.url
    context: dict[str, Any] = {"parent": parent}
    intro = spec.about
    if pk is None:
        title = f"Add {spec.row_noun}"
        form = spec.form(data, initial=request.GET.dict())
    else:
        title = f"Edit {spec.row_noun}"
        row = row_or_404(request.user, spec, pk)
        intro = f"{intro} {sharing_note(request.user, spec, row)}".strip()
        if spec.dated_columns:
            context["timeline"] = timeline_of(spec, row, today=day, editable=True)
        if spec.removable:
            context["actions"] = [Link("Remove", reverse("setup-remove", args=[name, pk]))]
        form = edit_form(spec, row, data, today=day)
    offer_only_readable(form, request.user)
    if "all_fields" not in request.GET:
        form.hide_unused()
        describe_dated_fields(spec, form)
        if spec.more_fields and any(field.is_hidden for field in form if field.name in spec.seldom_used):
            query = request.GET.dict() | {"all_fields": "yes"}
            more = Link(spec.more_fields, f"{request.path}?{urlencode(query)}")
            context["actions"] = [more, *context.get("actions", [])]
    if spec is RULINGS:
        return _add_ruling(request, form, title=title, back=back, context=context)
    change = Change(Action.SAVE, day, name=name, pk=pk, data=request.POST.dict())
    return change_page(
        request,
        form,
        change,
        title=title,
        intro=intro,
        submit="Save",
        back=back,
        context=context,
        next_page=lambda: _page_after(form, back),
    )


def _page_after(form: SetupForm, back: str) -> str:
    """Someone who opens an account goes on to say which of the carrier's people see it."""
    if not isinstance(form.instance, Account):
        return back
    waiting = awaiting_answer().filter(account__ban=form.instance.ban).first()
    return reverse("account-people", args=[waiting.account_id]) if waiting else back


def _opened_from(request: Request, spec: SetupFile) -> Link:
    """Someone who is working down a company's go-live checklist goes back to it after each fix."""
    if company := request.GET.get("checklist"):
        return Link("Go-live checklist", reverse("go-live", query={"company": company}))
    return Link(spec.title, reverse("setup-list", args=[spec.name]))


def _add_ruling(
    request: Request, form: SetupForm, *, title: str, back: str, context: dict[str, Any]
) -> HttpResponse:
    def act(form: SetupForm) -> tuple[str, str]:
        save_row(RULINGS, form, reach=changeable(request.user, RULINGS))
        return f"Saved {form.instance}.", back

    def preview(form: SetupForm) -> Preview:
        # The preview saves and rolls back. It uses a second form, so that the real one stays unsaved.
        trial_form = RULINGS.form(request.POST)
        trial_form.is_valid()
        effects = preview_rulings(form.cleaned_data["account"], lambda: act(trial_form))
        return "setup/_ruling_review.html", {"rehearsed": effects, "typos": form.likely_typos()}

    return form_page(
        request,
        form,
        title=title,
        intro=RULINGS.about,
        submit="Save",
        preview=preview,
        act=act,
        back=back,
        context=context,
    )


@staff_only(Role.BILLING)
def setup_remove(request: Request, name: str, pk: int) -> HttpResponse:
    spec = spec_or_404(name)
    if not spec.removable:
        raise Http404
    back = reverse("setup-list", args=[name])
    if request.method == "POST" and not spec.model._default_manager.filter(pk=pk).exists():
        messages.info(request, f"That {spec.row_noun} has already been removed.")
        return redirect(back)
    row = row_or_404(request.user, spec, pk)
    change = Change(Action.REMOVE, today(), name=name, pk=pk)
    obstacles = _obstacles_to(change, request.user)
    if obstacles:
        title = f"This {spec.row_noun} cannot be removed"
        intro = ""
    else:
        title = f"Remove this {spec.row_noun}?"
        intro = f"{title_of(row)}. {spec.removal_note}"
    return change_page(
        request,
        forms.Form(**posted_data(request)),
        change,
        title=title,
        intro=intro,
        submit="Remove",
        back=back,
        context={"obstacles": obstacles, "parent": Link(spec.title, back)},
    )


def _obstacles_to(change: Change, user: User) -> list[str]:
    try:
        with dry_run():
            change.make(user, Report())
    except Refusal as refusal:
        return list(refusal.causes)
    return []


class SetupUploadForm(forms.Form):
    uploads = ManyFilesField(
        label="Files",
        help_text=f"The setup workbook, or .csv, .xlsx or .xls files. Each is known by its header, or by "
        f"one of these in its name: {', '.join(SETUP_FILES)}.",
    )
    # A browser will not send the files again with the confirmation, so they are kept under this key.
    kept = forms.CharField(max_length=100, required=False, widget=forms.HiddenInput)


@staff_only(Role.BILLING)
def setup_upload(request: Request) -> HttpResponse:
    form = SetupUploadForm()
    key = ""
    names = []
    if request.method == "POST":
        data = request.POST.copy()
        key = data.get("kept", "")
        form = SetupUploadForm(data, request.FILES)
        form.fields["uploads"].required = not kept_uploads(request.user, key).exists()
        if form.is_valid() and request.FILES:
            key = data["kept"] = keep_uploads(request.user, form.cleaned_data["uploads"])
        names = list(kept_uploads(request.user, key).values_list("name", flat=True))
    if names:
        uploads = form["uploads"]
        uploads.field.required = False
        uploads.label = "Use other files instead"
        uploads.help_text = format_html("Any that you choose here take the place of {}.", ", ".join(names))
    return change_page(
        request,
        form,
        Change(Action.UPLOAD, today(), upload_key=key),
        title="Upload setup files",
        intro="Upload one file or several. If any row is wrong, nothing changes and every bad row is listed. "
        "Each list under Setup explains its file's columns.",
        submit="Load",
        back=reverse("setup"),
        context={"parent": Link("Setup", reverse("setup")), "file_names": names},
    )
