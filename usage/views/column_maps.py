"""Mapping an export's columns: send a sample, then choose columns beside a live preview."""

from collections.abc import Sequence

from django.core.exceptions import PermissionDenied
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
from usage.access import shared_with_others, switches_for
from usage.column_maps import made_for_sample, preview_calls, save_column_map
from usage.intake.file_reader import first_lines
from usage.mapping_forms import MappingForm, SampleForm
from usage.models import Switch
from usage.readers.column_map import ColumnMap, value_of
from usage.readers.joined_records import with_line_ends
from usage.readers.presets import presets
from usage.readers.sample import survey

SAMPLE_LINES = 100
RULED_LINES = 4


def _switch_or_404(request: Request, pk: int) -> Switch:
    switch = get_object_or_404(switches_for(request.user, Role.BILLING), pk=pk)
    if pk in shared_with_others(request.user, Role.BILLING):
        raise PermissionDenied(
            "This switch carries another company's calls, so this needs the role there too."
        )
    return switch


@staff_only(Role.BILLING)
def sample_page(request: Request, pk: int) -> HttpResponse:
    switch = _switch_or_404(request, pk)

    def act(form: SampleForm) -> tuple[str, str]:
        data = form.cleaned_data
        upload = data["sample"]
        sample = {name: data[name] for name in ("has_header", "fixed_width", "preset")}
        if data["preset"]:
            sample.update(has_header=_preset_map(data["preset"]).has_header, fixed_width=False)
        with uploaded_path(upload) as path:
            sources = sources_in(path, upload.name)
            if sources and sample["fixed_width"] and data["record_length"]:
                sources = [with_line_ends(sources[0], lambda text, is_whole: data["record_length"])]
            lines = first_lines(sources[0])[:SAMPLE_LINES] if sources else []
        if not any(map(str.strip, lines)):
            raise Refusal(f"{upload.name}: the file is empty.")
        if not sample["fixed_width"]:
            # Refuses a sample that is not a table.
            survey(lines, upload.name, has_header=sample["has_header"])
        request.session[f"sample {pk}"] = {"lines": lines, **sample}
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
        fixed_width=sample.get("fixed_width", False),
        saved=_preset_map(sample["preset"]) if sample.get("preset") else ColumnMap(**switch.column_map),
    )
    if request.headers.get("HX-Request"):
        return _preview(request, switch, form)

    def act(form: MappingForm) -> tuple[str, str]:
        mapping = made_for_sample(switch, form.mapping(), form.lines)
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
        context={
            "parent": Link("Switches", reverse("coverage")),
            "preset": presets().get(sample.get("preset", "")),
            "ruled_lines": _ruled(form.lines) if form.fixed_width else "",
        },
    )


def _preset_map(name: str) -> ColumnMap:
    return ColumnMap.from_rows(presets()[name].rows)


def _ruled(lines: Sequence[str]) -> str:
    """The first lines, under a ruler to count positions by."""
    shown = lines[:RULED_LINES]
    last = max(map(len, shown))
    tens = "".join(f"{position:>10}" for position in range(10, last + 1, 10))
    units = "".join(str(position % 10) for position in range(1, last + 1))
    return "\n".join([tens, units, *shown])


def _preview(request: Request, switch: Switch, form: MappingForm) -> HttpResponse:
    try:
        if not form.is_valid():
            raise Refusal(
                " ".join(f"{form[name].label}: {errors[0]}" for name, errors in form.errors.items())
            )
        mapping = made_for_sample(switch, form.mapping(), form.lines)
        page: dict[str, object] = {
            "calls": preview_calls(switch, mapping, form.lines),
            "width": value_of(mapping.rows(), "width").replace(" ", " or "),
            "unit": "characters" if form.fixed_width else "columns",
        }
    except Refusal as refusal:
        page = {"hint": str(refusal)}
    return render(request, "usage/_mapped_calls.html", page)
