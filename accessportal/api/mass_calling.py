"""Mass calling notices."""

from datetime import date, datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from ninja import Field, Query, Router, Schema

from accessportal.api.base import (
    PROBLEMS,
    ApiRequest,
    Id,
    IdempotencyKey,
    Paged,
    Short,
    Text,
    checked,
    page_of,
    write_once,
)
from accessportal.api.filters import ANY_OF, DateFrom, DateTo, between
from correspondence.mass_calling import actions
from correspondence.mass_calling.forms import LONGEST_PEAK_MINUTES, MOST_PEAKS, EventForm
from correspondence.models import MassCallingNotice
from customers.access import accounts_for, may_file

router = Router(tags=["Mass calling"])
Status = Literal["received", "answered", "withdrawn"]
_WITH_STATUS = {
    "received": Q(withdrawn=None, is_answered=False),
    "answered": Q(withdrawn=None, is_answered=True),
    "withdrawn": Q(withdrawn__isnull=False),
}


class PeakIn(Schema):
    start: Short = Field(
        min_length=1, description="With no offset, the company's local time.", examples=["2027-03-12T20:00"]
    )
    minutes: int = Field(ge=1, le=LONGEST_PEAK_MINUTES)


class EventIn(Schema):
    nature: Text
    frequency: Text
    expected_calls: int = Field(ge=1, le=10**9, description="In one peak.")
    numbers: Text
    peaks: list[PeakIn] = Field(min_length=1, max_length=MOST_PEAKS)


class MassCallingIn(EventIn):
    ban: Short


class PeakOut(Schema):
    start: str
    minutes: int
    notice_due: str
    late: bool


class MassCallingOut(Schema):
    id: int
    number: str
    ban: str
    status: str
    late: bool
    received: date
    nature: str
    frequency: str
    expected_calls: int
    numbers: str
    peaks: list[PeakOut]
    control: str = Field(description="Empty, or `none`, `call_gapping`, `code_blocking` or `both`.")
    answer: str


class MassCallingPage(Schema):
    count: int
    items: list[MassCallingOut]


def _shown(notice: MassCallingNotice) -> dict[str, Any]:
    def local(instant: datetime) -> datetime:
        return instant.astimezone(ZoneInfo(notice.account.company.time_zone))

    peaks = [
        {
            "start": local(peak.starts_at).isoformat(),
            "minutes": peak.minutes,
            "notice_due": local(peak.due_at).isoformat(),
            "late": peak.is_late,
        }
        for peak in notice.peaks.all()
    ]
    same = ("id", "number", "status", "nature", "frequency", "expected_calls", "numbers", "control", "answer")
    return {
        **{name: getattr(notice, name) for name in same},
        "ban": notice.account.ban,
        "late": notice.is_late,
        "received": notice.received,
        "peaks": peaks,
    }


def _notices(request: ApiRequest) -> QuerySet[MassCallingNotice]:
    notices = MassCallingNotice.objects.filter(account__in=accounts_for(request.user))
    return notices.select_related("account__company")


def _own_notice(request: ApiRequest, pk: int) -> MassCallingNotice:
    if not may_file(request.user):
        raise PermissionDenied
    return get_object_or_404(_notices(request), pk=pk)


def _event(
    request: ApiRequest, body: EventIn, *, ban: str = "", notice: MassCallingNotice | None = None
) -> actions.Event:
    data = body.dict() | {"account": ban}
    for number, peak in enumerate(body.peaks, 1):
        data |= {f"peak_{number}": peak.start, f"minutes_{number}": peak.minutes}
    return checked(EventForm(data, accounts=accounts_for(request.user), notice=notice)).event()


@router.get("/mass-calling", response={200: MassCallingPage, **PROBLEMS})
def list_mass_calling(
    request: ApiRequest,
    paging: Paged,
    date_from: DateFrom = None,
    date_to: DateTo = None,
    status: Annotated[list[Status] | None, Query(description=ANY_OF)] = None,
) -> dict[str, Any]:
    """Mass calling notices. The dates filter on `received`."""
    wanted = Q()
    for one in status or ():
        wanted |= _WITH_STATUS[one]
    notices = between(_notices(request).filter(wanted), "received", date_from, date_to)
    return page_of(notices.prefetch_related("peaks"), paging, _shown)


@router.get("/mass-calling/{id}", response={200: MassCallingOut, **PROBLEMS})
def get_mass_calling(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One notice, with the company's answer if it has given one."""
    return _shown(get_object_or_404(_notices(request), pk=id))


@router.post("/mass-calling", response={200: MassCallingOut, **PROBLEMS})
def send_mass_calling(request: ApiRequest, body: MassCallingIn, key: IdempotencyKey = "") -> dict[str, Any]:
    """Gives notice of an event's peaks. A late notice is kept, and marked. For carriers' tokens."""
    if not may_file(request.user):
        raise PermissionDenied
    account = get_object_or_404(accounts_for(request.user), ban__iexact=body.ban)

    def write() -> dict[str, Any]:
        event = _event(request, body, ban=account.ban)
        return _shown(actions.send_mass_calling_notice(account, event, now=timezone.now()))

    return write_once(request, key, body, write)


@router.post("/mass-calling/{id}/amend", response={200: MassCallingOut, **PROBLEMS})
def amend_mass_calling(
    request: ApiRequest, id: Id, body: EventIn, key: IdempotencyKey = ""
) -> dict[str, Any]:
    """Replaces the details and all of the peaks. Notice of a new or moved peak counts from now."""
    notice = _own_notice(request, id)

    def write() -> dict[str, Any]:
        actions.amend_mass_calling_notice(notice, _event(request, body, notice=notice), now=timezone.now())
        return _shown(notice)

    return write_once(request, key, body, write)


@router.post("/mass-calling/{id}/withdraw", response={200: MassCallingOut, **PROBLEMS})
def withdraw_mass_calling(request: ApiRequest, id: Id, key: IdempotencyKey = "") -> dict[str, Any]:
    """Withdraws a notice. For carriers' tokens."""
    notice = _own_notice(request, id)

    def write() -> dict[str, Any]:
        actions.withdraw_mass_calling_notice(notice, now=timezone.now())
        return _shown(notice)

    return write_once(request, key, None, write)
