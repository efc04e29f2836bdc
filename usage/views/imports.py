"""Call files: the list, and each file's page."""

import django_tables2 as tables
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render

from common.files import download
from common.pages import columns
from common.pages.lists import choice_filter, list_page
from customers.access import Request, staff_only
from usage.access import imports_for
from usage.models import Import


class ImportTable(tables.Table):
    name = tables.Column(linkify=True)
    switch = tables.Column(accessor="switch__name", verbose_name="Switch")
    received_at = columns.Moment()
    state = columns.Status()
    accepted = columns.Number(accessor="tally__accepted")
    held = columns.Number(accessor="tally__held")
    duplicate = columns.Number(accessor="tally__duplicate")
    skipped = columns.Number(accessor="tally__reading__skipped")
    rejected = columns.Number(accessor="tally__reading__rejected")


@staff_only()
def import_list(request: Request) -> HttpResponseBase:
    return list_page(
        request,
        title="Call files",
        rows=imports_for(request.user),
        table=ImportTable,
        search=("name", "switch__name"),
        filters={"state": choice_filter("state", Import.State.choices, "Any state")},
        empty="No call files yet.",
    )


@staff_only()
def import_page(request: Request, pk: int) -> HttpResponse:
    source = get_object_or_404(imports_for(request.user), pk=pk)
    return render(request, "usage/import.html", {"source": source})


@staff_only()
def rejects_download(request: Request, pk: int) -> FileResponse:
    source = get_object_or_404(imports_for(request.user), pk=pk)
    if not source.tally or not source.tally.reading.rejects:
        raise Http404
    return download(source.tally.reading.rejects, name=f"rejected-rows-{source.pk}.csv")
