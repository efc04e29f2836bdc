"""Factor filings and cases."""

from datetime import date
from typing import Annotated, Any, Literal

from django.core.exceptions import PermissionDenied
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.datastructures import MultiValueDict
from ninja import Field, Query, Router, Schema

from accessportal.api.base import (
    PROBLEMS,
    ApiRequest,
    Id,
    IdempotencyKey,
    Paged,
    Paper,
    Short,
    Text,
    checked,
    on_account,
    page_of,
    uploads_of,
    write_once,
)
from accessportal.api.filters import ANY_OF, DateFrom, DateTo, between
from accessportal.api.statuses import CaseStatus, cases_with, factors_with
from accessportal.api.threads import EntryOut, MessageIn, post_message, timeline_of
from audits.models import Case, Stage
from audits.transitions import make_move, move_named, options
from audits.views.cases import cases_for
from audits.workflows.moves import MoveContext
from common.clock import today
from common.errors import Refusal
from correspondence.forms import DocumentsForm
from correspondence.threads import side_of
from customers.access import accounts_for, may_file
from factors.filing import file_reports
from factors.forms import FilingForm, box_name
from factors.lookups import history_of
from factors.models import Report
from factors.statuses import FactorStatus, factor_status
from factors.terms import CERTIFICATION, Basis
from factors.views.reports import WITH_HISTORY
from factors.withdrawal import withdraw_report

router = Router(tags=["Factors and cases"])


class FigureIn(Schema):
    factor: Literal["piu", "pvuc", "wats"]
    direction: Literal["originating", "terminating", "facility"]
    percent: int = Field(ge=0, le=100)


class FilingIn(Schema):
    ban: Short
    figures: list[FigureIn] = Field(min_length=1, max_length=8)
    basis: Basis | None = Field(
        None, description="Required for a PVUC, with supporting documents in `papers`."
    )
    papers: list[Paper] = []
    note: Text = ""
    certified: bool = Field(description=CERTIFICATION)


class ReportOut(Schema):
    id: int | None = None
    ban: str
    factor: str
    direction: str
    percent: int
    received: date
    trunk_group: str = Field("", description="Empty unless it is the PIU of one trunk group.")
    effective: date | None = Field(description="Null unless `excluded_as` is empty.")
    excluded_as: str = Field(
        "",
        description="Why no bill will use it: Withdrawn, Void, Waiting for order, Order declined or Order withdrawn.",
    )
    # The default is for an answer that release 1.0 stored under an idempotency key.
    status: FactorStatus | None = None


class ReportPage(Schema):
    count: int
    items: list[ReportOut]


class FilingOut(Schema):
    number: str
    reports: list[ReportOut]


class CaseOut(Schema):
    id: int
    number: str
    ban: str
    factor: str
    direction: str
    opened: date | None = None
    stage: str
    turn: str
    deadline: date | None


class MoveOut(Schema):
    name: str
    label: str
    fields: list[str]
    refusal: str = Field(description="Empty if the move is allowed now.")


class CaseDetail(CaseOut):
    timeline: list[EntryOut]
    moves: list[MoveOut]


class CasePage(Schema):
    count: int
    items: list[CaseOut]


class MoveIn(Schema):
    move: Short
    values: dict[Short, Text | int | list[Short]] = Field(
        {}, description="By the names in the move's `fields`."
    )
    papers: list[Paper] = []


def _report(report: Report) -> dict[str, Any]:
    history = history_of(report.account)
    effective = None
    if not report.excluded_as:
        effective = history.effective_date(report.facts)
    return {
        "id": report.pk,
        "ban": report.account.ban,
        "factor": report.factor,
        "direction": report.direction,
        "percent": report.percent,
        "received": report.received,
        "trunk_group": report.trunk_group,
        "effective": effective,
        "excluded_as": report.excluded_as,
        "status": factor_status(report, history, today(report.account.company.time_zone)),
    }


@router.get("/factors", response={200: ReportPage, **PROBLEMS})
def list_factors(
    request: ApiRequest,
    paging: Paged,
    date_from: DateFrom = None,
    date_to: DateTo = None,
    status: Annotated[list[FactorStatus] | None, Query(description=ANY_OF)] = None,
) -> dict[str, Any]:
    """Every filed factor, with the day that it takes effect. The dates filter on `received`."""
    reports = Report.objects.filter(account__in=accounts_for(request.user))
    reports = between(on_account(reports, paging.ban), "received", date_from, date_to)
    reports = reports.select_related("account__company__rules", "order").prefetch_related(*WITH_HISTORY)
    if status:
        reports = factors_with(status, reports)
    return page_of(reports, paging, _report)


@router.post("/factors/{id}/withdraw", response={200: ReportOut, **PROBLEMS})
def withdraw_factor(request: ApiRequest, id: Id, key: IdempotencyKey = "") -> dict[str, Any]:
    """Withdraws a filed factor that no bill has used. For carriers' tokens."""
    if not may_file(request.user):
        raise PermissionDenied
    report = get_object_or_404(Report, account__in=accounts_for(request.user), pk=id)

    def write() -> dict[str, Any]:
        withdraw_report(report, today=today(report.account.company.time_zone))
        return _report(report)

    return write_once(request, key, id, write)


@router.post("/filings", response={200: FilingOut, **PROBLEMS})
def file_factors(request: ApiRequest, body: FilingIn, key: IdempotencyKey = "") -> dict[str, Any]:
    """Files PIU, PVUC and WATS factors for one account. For carriers' tokens."""
    if not may_file(request.user):
        raise PermissionDenied
    account = get_object_or_404(accounts_for(request.user), ban__iexact=body.ban)

    def write() -> dict[str, Any]:
        figures = {
            box_name(account, figure.factor, figure.direction): figure.percent for figure in body.figures
        }
        data = {**figures, "basis": body.basis, "note": body.note, "certified": body.certified}
        form = FilingForm(
            data,
            MultiValueDict({"papers": uploads_of(body.papers)}),
            accounts=[account],
            today=today(account.company.time_zone),
        )
        has_repeat = len(figures) < len(body.figures)
        has_unknown = any(name not in form.fields for name in figures)
        if has_repeat or has_unknown:
            raise Refusal(
                "A figure is given twice, or is a PVUC in a direction that this account does not split, "
                "or a WATS factor in one that has no 800 common line rate."
            )
        filing = file_reports(
            account=account,
            entries=checked(form).entries()[account],
            received=form.received_date(),
            support=form.support(),
        )
        return {
            "number": filing.number,
            "reports": [_report(report) for report in filing.reports.order_by("pk")],
        }

    return write_once(request, key, body, write)


def _case(case: Case) -> dict[str, Any]:
    return {
        "id": case.pk,
        "ban": case.account.ban,
        "number": case.number,
        "factor": case.factor,
        "direction": case.direction,
        "opened": case.opened,
        "stage": case.stage,
        "turn": case.turn,
        "deadline": case.deadline,
    }


def _case_detail(request: ApiRequest, case: Case) -> dict[str, Any]:
    now = today(case.account.company.time_zone)
    moves = []
    for option in options(case, side_of(request.user, case.thread), now):
        move = option.move
        if move.is_outcome:
            continue
        fields = list(move.form(case=case, today=now).fields)
        moves.append({"name": move.name, "label": move.label, "refusal": option.refusal, "fields": fields})
    return {**_case(case), "timeline": timeline_of(request, case.thread), "moves": moves}


@router.get("/cases", response={200: CasePage, **PROBLEMS})
def list_cases(
    request: ApiRequest,
    paging: Paged,
    date_from: DateFrom = None,
    date_to: DateTo = None,
    status: Annotated[list[CaseStatus] | None, Query(description=ANY_OF)] = None,
    stage: Annotated[list[Stage] | None, Query(description=ANY_OF)] = None,
) -> dict[str, Any]:
    """Factor cases. The dates filter on `opened`. An overdue case is open too."""
    cases = between(cases_for(request.user), "opened", date_from, date_to)
    if stage:
        cases = cases.filter(stage__in=stage)
    if status:
        cases = cases_with(status, cases)
    return page_of(cases, paging, _case)


@router.get("/cases/{id}", response={200: CaseDetail, **PROBLEMS})
def get_case(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One case, with its timeline and the moves that the token can make."""
    return _case_detail(request, get_object_or_404(cases_for(request.user), pk=id))


@router.post("/cases/{id}/moves", response={200: CaseDetail, **PROBLEMS})
def make_a_move(request: ApiRequest, id: Id, body: MoveIn, key: IdempotencyKey = "") -> dict[str, Any]:
    """Makes a move. One that changes what is billed is made in the portal, where its effect is shown first."""
    case = get_object_or_404(cases_for(request.user), pk=id)
    move = move_named(case, body.move)
    if move is None:
        raise Http404
    if move.is_outcome:
        raise PermissionDenied

    def write() -> dict[str, Any]:
        now = today(case.account.company.time_zone)
        files = MultiValueDict({"papers": uploads_of(body.papers)})
        form = checked(move.form(body.values, files, case=case, today=now))
        documents = form.stored_papers() if isinstance(form, DocumentsForm) else ()
        context = MoveContext(case=case, today=now, data=form.cleaned_data, papers=documents)
        moved_case = make_move(move.name, context, side=side_of(request.user, case.thread))
        return _case_detail(request, moved_case)

    return write_once(request, key, body, write)


@router.post("/cases/{id}/messages", response={200: EntryOut, **PROBLEMS})
def write_on_case(request: ApiRequest, id: Id, body: MessageIn, key: IdempotencyKey = "") -> dict[str, Any]:
    """Adds a message to the case's timeline."""
    thread = get_object_or_404(cases_for(request.user), pk=id).thread
    return write_once(request, key, body, lambda: post_message(request, thread, body))
