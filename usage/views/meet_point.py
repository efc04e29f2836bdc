"""A carrier's monthly meet-point records: the list, the upload, and staff's decision."""

from collections.abc import Callable
from pathlib import PurePath

from django import forms
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from common.clock import today
from common.files import download
from common.pages.forms import Preview, form_page, posted_data
from common.tables.reader import uploaded_path
from customers.access import (
    Request,
    account_or_404,
    accounts_for,
    either_side_acting,
    filers_only,
    may_act_on,
    staff_only,
)
from customers.models import Role
from usage.meet_point import actions
from usage.meet_point.comparison import compare
from usage.meet_point.due import due_date_for, owed_records
from usage.models import MeetPointRecord
from usage.readers.summary import OPTIONAL, REQUIRED

_ENDINGS = (".csv", ".xlsx", ".xls", ".tsv", ".txt", ".gz", ".zip")


class UploadForm(forms.Form):
    file = forms.FileField(
        help_text=f"A .csv or .xlsx for one month, with the columns {', '.join(REQUIRED)}. "
        f"It may also have {', '.join(OPTIONAL)} and ocn."
    )
    ocn = forms.CharField(
        label="The other company's OCN",
        max_length=10,
        required=False,
        help_text="Its operating company number. Needed unless each row gives one.",
    )


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=300, help_text="The carrier sees this.")


def record_list(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk)
    now = today(account.company.time_zone)
    page = {
        "account": account,
        "today": now,
        "owed": owed_records(account, now),
        "records": account.meet_point_records.all(),
        "may_act": may_act_on(request.user, account),
    }
    return render(request, "usage/meet_point_records.html", page)


@either_side_acting()
def upload_page(request: Request, pk: int) -> HttpResponse:
    account = account_or_404(request.user, pk, Role.BILLING)

    def act(form: UploadForm) -> tuple[str, str]:
        upload = form.cleaned_data["file"]
        with uploaded_path(upload) as path:
            record = actions.receive_record(
                account,
                path,
                name=upload.name,
                today=today(account.company.time_zone),
                ocn=form.cleaned_data["ocn"],
            )
        return f"The record for {record.month:%B %Y} is received.", record.get_absolute_url()

    return form_page(
        request,
        UploadForm(**posted_data(request)),
        title=f"Upload a meet-point record for {account}",
        intro="Give a month's minutes on each route that is shared with another telephone company.",
        submit="Upload the record",
        act=act,
        back=reverse("meet-point-records", args=[account.pk]),
    )


def _record_or_404(request: Request, pk: int, role: int = Role.VIEWER) -> MeetPointRecord:
    return get_object_or_404(MeetPointRecord, account__in=accounts_for(request.user, role), pk=pk)


def record_page(request: Request, pk: int) -> HttpResponse:
    record = _record_or_404(request, pk)
    account = record.account
    requirements = account.record_requirements.filter(
        route__in=record.rows.values("route"), first_day__lte=record.days[1]
    ).exclude(last_day__lt=record.month)
    calendar = account.company.on(record.received).calendar()
    due_dates = [due_date_for(record.month, calendar, one.business_day) for one in requirements]
    page = {
        "record": record,
        "due_date": min(due_dates, default=None),
        "comparisons": compare(record),
        "may_act": may_act_on(request.user, account),
    }
    return render(request, "usage/meet_point_record.html", page)


def original(request: Request, pk: int) -> FileResponse:
    record = _record_or_404(request, pk)
    ending = PurePath(record.name).suffix.lower()
    return download(
        record.original, name=f"meet-point-record-{record.number}{ending if ending in _ENDINGS else '.txt'}"
    )


@staff_only(Role.BILLING)
def accept_page(request: Request, pk: int) -> HttpResponse:
    record = _record_or_404(request, pk, Role.BILLING)

    def preview(form: forms.Form) -> Preview:
        comparisons = compare(record)
        billed = sum(row.billed for row in comparisons)
        facts = [
            ("Minutes to be billed", f"{billed:,}"),
            ("Minutes only compared", f"{sum(row.reported for row in comparisons) - billed:,}"),
        ]
        return "common/_facts.html", {"facts": facts}

    intro = "Minutes are billed only where the company does not record the route. Days already billed are corrected."
    form = forms.Form(**posted_data(request))
    return _action_page(request, record, form, "Accept", actions.accept_record, intro, preview)


@staff_only(Role.BILLING)
def decline_page(request: Request, pk: int) -> HttpResponse:
    record = _record_or_404(request, pk, Role.BILLING)
    intro = "The month's record is then still owed."
    return _action_page(
        request, record, ReasonForm(**posted_data(request)), "Decline", actions.decline_record, intro
    )


@staff_only(Role.BILLING)
def reopen_page(request: Request, pk: int) -> HttpResponse:
    record = _record_or_404(request, pk, Role.BILLING)
    intro = "It waits for a decision again. The next bill credits any of its minutes that were billed."
    return _action_page(
        request, record, ReasonForm(**posted_data(request)), "Reopen", actions.reopen_record, intro
    )


@filers_only()
def withdraw_page(request: Request, pk: int) -> HttpResponse:
    record = _record_or_404(request, pk)
    intro = "The month's record is then still owed."
    return _action_page(
        request, record, forms.Form(**posted_data(request)), "Withdraw", actions.withdraw_record, intro
    )


def _action_page(
    request: Request,
    record: MeetPointRecord,
    form: forms.Form,
    verb: str,
    action: Callable[..., None],
    intro: str,
    preview: Callable[[forms.Form], Preview] | None = None,
) -> HttpResponse:
    def act(form: forms.Form) -> tuple[str, str]:
        action(record, **form.cleaned_data)
        return f"The record is now {record.state}.", record.get_absolute_url()

    return form_page(
        request,
        form,
        title=f"{verb} record {record.number}, for {record.month:%B %Y}",
        intro=intro,
        submit=f"{verb} the record",
        act=act,
        preview=preview,
        back=record.get_absolute_url(),
    )
