"""Call files: the list, and each file's page."""

from typing import Any

import django_tables2 as tables
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.urls import reverse

from common.files import download
from common.numbers import format_count
from common.pages import columns
from common.pages.forms import form_page, posted_data
from common.pages.lists import Link, choice_filter, list_page
from customers.access import Request, companies_for, holds_anywhere, holds_everywhere, staff_only
from customers.models import Role
from usage.access import dismissals_for, imports_for, own_share, whole_imports_for, withdrawable_by
from usage.forms import UploadForm, WithdrawalForm
from usage.held import held_groups
from usage.models import DailyUsage, Import
from usage.overview import overview_of
from usage.own_offices import at_offices_of
from usage.rejects import first_rejects
from usage.shares import share_of, with_shares
from usage.uploads import receive_uploads
from usage.withdrawal import WITHDRAWABLE, later_copies, later_files_with_duplicates, withdraw_file


class ImportTable(tables.Table):
    name = tables.Column(linkify=True)
    switch = tables.Column(accessor="switch__name", verbose_name="Switch")
    received_at = columns.Moment()
    state = columns.Status()
    accepted = columns.Number()
    held = columns.Number()
    duplicate = columns.Number()
    skipped = columns.Number()
    rejected = columns.Number()


@staff_only()
def import_list(request: Request) -> HttpResponseBase:
    actions = []
    if holds_anywhere(request.user, Role.BILLING):
        actions.append(Link("Upload call files", reverse("upload-calls"), primary=True))
    return list_page(
        request,
        title="Call files",
        rows=with_shares(imports_for(request.user), request.user),
        table=ImportTable,
        search=("name", "switch__name"),
        filters={"state": choice_filter("state", Import.State.choices, "Any state")},
        empty="No call files yet. Upload one, or have a switch drop them into its inbox folder.",
        actions=actions,
    )


@staff_only()
def import_page(request: Request, pk: int) -> HttpResponse:
    user = request.user
    source = get_object_or_404(with_shares(imports_for(user).filter(pk=pk), user))
    if request.headers.get("HX-Request"):
        response = HttpResponse(render_to_string("usage/_progress.html", {"source": source}))
        if source.state != Import.State.WAITING:
            response["HX-Refresh"] = "true"
        return response
    share = share_of(source)
    sums = DailyUsage.objects.filter(tally=source.tally)
    if not share.is_whole:
        sums = sums.filter(own_share(user))
    may_act = imports_for(user, Role.BILLING).filter(pk=pk).exists()
    may_withdraw = holds_everywhere(user, Role.BILLING) or withdrawable_by(user).filter(pk=pk).exists()
    page: dict[str, Any] = {
        "source": source,
        "share": share,
        "withdrawable": may_withdraw and source.state in WITHDRAWABLE,
        "may_act": may_act,
        "groups": held_groups(sums) if source.tally else [],
        "rejects": first_rejects(source.tally.reading) if source.tally and share.is_whole else [],
    }
    if source.state == Import.State.IMPORTED:
        page["overview"] = overview_of(source, None if share.is_whole else at_offices_of(companies_for(user)))
        excluded = source.dismissed_calls.filter(line__isnull=False, dismissal__restored_at=None)
        if not share.is_whole:
            excluded = excluded.filter(dismissal__in=dismissals_for(user))
        page["exclusions"] = excluded.select_related("dismissal").order_by("line")
    return render(request, "usage/import.html", page)


def _file_among(allowed: QuerySet[Import], request: Request, pk: int) -> Import:
    if source := allowed.filter(pk=pk).first():
        return source
    if not imports_for(request.user).filter(pk=pk).exists():
        raise Http404
    raise PermissionDenied("This needs the role at every company whose calls the file holds.")


@staff_only()
def rejects_download(request: Request, pk: int) -> FileResponse:
    source = _file_among(whole_imports_for(request.user), request, pk)
    if not source.tally or not source.tally.reading.rejects:
        raise Http404
    return download(source.tally.reading.rejects, name=f"rejected-rows-{source.pk}.csv")


@staff_only()
def original_download(request: Request, pk: int) -> FileResponse:
    source = _file_among(whole_imports_for(request.user), request, pk)
    return download(source.original, name=f"call-file-{source.pk}.{_extension_of(source.name)}")


def _extension_of(name: str) -> str:
    for extension in ("csv", "gz", "zip", "xlsx", "xls"):
        if name.lower().endswith(extension):
            return extension
    return "txt"


@staff_only(Role.BILLING)
def upload_page(request: Request) -> HttpResponse:
    def act(form: UploadForm) -> tuple[str, str]:
        data = form.cleaned_data
        sources = receive_uploads(data["uploads"], switch=data["switch"], confined_to=data.get("company"))
        destination = sources[0].get_absolute_url() if len(sources) == 1 else reverse("imports")
        return f"Received {format_count(len(sources), 'file')}.", destination

    return form_page(
        request,
        UploadForm(**posted_data(request), user=request.user, initial=request.GET.dict()),
        title="Upload call files",
        intro=(
            "With no switch, a file needs the columns start, seconds, direction, calling, called, end_office and "
            "trunk_group, and usually cic. For a switch's own log, first add the switch in Setup."
        ),
        submit="Upload and import",
        act=act,
        back=reverse("imports"),
        context={"parent": Link("Call files", reverse("imports"))},
    )


@staff_only(Role.BILLING)
def withdraw_page(request: Request, pk: int) -> HttpResponse:
    get_object_or_404(imports_for(request.user, Role.BILLING), pk=pk, state__in=WITHDRAWABLE)
    source = _file_among(withdrawable_by(request.user), request, pk)

    def act(form: WithdrawalForm) -> tuple[str, str]:
        withdraw_file(source, reason=form.cleaned_data["reason"])
        return "The file is withdrawn.", source.get_absolute_url()

    return form_page(
        request,
        WithdrawalForm(**posted_data(request)),
        title=f"Withdraw {source.name}",
        submit="Withdraw the file",
        act=act,
        back=source.get_absolute_url(),
        template="usage/withdraw.html",
        context={
            "source": source,
            "copies": later_copies(source).count(),
            "overlapping": later_files_with_duplicates(source).count(),
        },
    )
