"""Mapping an export's columns: send a sample, then choose columns beside a live preview."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from common.errors import Refusal
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link
from common.tables.containers import sources_in
from common.tables.reader import uploaded_path
from customers.access import Request, staff_only
from customers.models import Role
from usage.access import switches_for
from usage.column_maps import preview_calls, save_column_map
from usage.forms import MappingForm, SampleForm
from usage.intake.file_reader import first_lines
from usage.models import Switch
from usage.readers.mapped import ColumnMap, survey

SAMPLE_LINES = 40


def _switch_or_404(request: Request, pk: int) -> Switch:
    return get_object_or_404(switches_for(request.user, Role.BILLING), pk=pk)


@staff_only(Role.BILLING)
def sample_page(request: Request, pk: int) -> HttpResponse:
    switch = _switch_or_404(request, pk)

    def act(form: SampleForm) -> tuple[str, str]:
        upload = form.cleaned_data["sample"]
        has_header = form.cleaned_data["has_header"]
        with uploaded_path(upload) as path:
            sources = sources_in(path, upload.name)
            lines = first_lines(sources[0])[:SAMPLE_LINES] if sources else []
        # Refuses a sample that is not a table.
        survey(lines, upload.name, has_header=has_header)
        request.session[f"sample {pk}"] = {"lines": lines, "has_header": has_header}
        return "Sample uploaded. Now choose the column for each field.", reverse("map-columns", args=[pk])

    return form_page(
        request,
        SampleForm(**posted_data(request)),
        title=f"Map the columns of {switch}",
        intro="For a switch whose export is not in a built-in format. The map is saved on the switch.",
        submit="Upload the sample",
        act=act,
        back=reverse("coverage"),
        context={"parent": Link("Switches", reverse("coverage"))},
    )


@staff_only(Role.BILLING)
def mapping_page(request: Request, pk: int) -> HttpResponse:
    switch = _switch_or_404(request, pk)
    sample = request.session.get(f"sample {pk}")
    if not sample:
        return redirect("map-sample", pk)
    form = MappingForm(
        **posted_data(request),
        lines=sample["lines"],
        has_header=sample["has_header"],
        saved=ColumnMap(**switch.column_map),
    )
    if request.headers.get("HX-Request"):
        return _preview(request, switch, form)

    def act(form: MappingForm) -> tuple[str, str]:
        mapping = form.mapping()
        # Refuses a map that cannot read the sample.
        preview_calls(switch, mapping, form.lines)
        save_column_map(switch, mapping)
        del request.session[f"sample {pk}"]
        return f"The map is saved. Files from {switch} are now read by it.", reverse("coverage")

    return form_page(
        request,
        form,
        title=f"Map the columns of {switch}",
        submit="Save the map",
        act=act,
        back=reverse("coverage"),
        acts_once=False,  # Reading the sample would hold the transaction open.
        template="usage/mapping.html",
        context={"parent": Link("Switches", reverse("coverage"))},
    )


def _preview(request: Request, switch: Switch, form: MappingForm) -> HttpResponse:
    try:
        if not form.is_valid():
            raise Refusal("Choose the columns for when a call was answered and for its billable time.")
        page: dict[str, object] = {"calls": preview_calls(switch, form.mapping(), form.lines)}
    except Refusal as refusal:
        page = {"hint": str(refusal)}
    return render(request, "usage/_mapped_calls.html", page)
