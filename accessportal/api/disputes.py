"""Billing disputes."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from django.core.exceptions import PermissionDenied
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema

from accessportal.api.base import (
    PROBLEMS,
    ApiRequest,
    Id,
    IdempotencyKey,
    Paged,
    Paper,
    Short,
    Text,
    page_of,
    write_once,
)
from accessportal.api.threads import EntryOut, MessageIn, post_message, stored_papers, timeline_of
from billing.access import bill_or_404, disputes_of
from billing.disputes.claims import Claim, answer, open_dispute
from billing.models import Dispute
from common.clock import today
from common.money import from_cents, to_cents
from customers.access import accounts_for, may_file

router = Router(tags=["Billing disputes"])
Amount = Annotated[str, Field(pattern=r"^[0-9]{1,9}(\.[0-9]{1,2})?$", examples=["12.50"])]
AMOUNTS = ("disputed", "withheld", "credited")


class ClaimIn(Schema):
    line: int = Field(ge=1, le=10**9)
    disputed: Amount
    withheld: Amount = "0"


class DisputeIn(Schema):
    bill: Id
    lines: list[ClaimIn] = Field(min_length=1, max_length=2000)
    reason: Text
    reference: Short = ""
    papers: list[Paper] = []


class Amounts(Schema):
    disputed: str
    withheld: str
    credited: str


class LineOut(Amounts):
    line: int


class DisputeOut(Amounts):
    id: int
    number: str
    bill: int
    ban: str
    reference: str
    status: str
    opened: date
    resolved: date | None
    interest: str


class DisputeDetail(DisputeOut):
    lines: list[LineOut]
    timeline: list[EntryOut]


class DisputePage(Schema):
    count: int
    items: list[DisputeOut]


def _amounts(row: object) -> dict[str, str]:
    return {name: _dollars(getattr(row, f"{name}_cents")) for name in AMOUNTS}


def _dollars(cents: int) -> str:
    return str(from_cents(int(cents)))


def _dispute(dispute: Dispute) -> dict[str, Any]:
    return {
        "id": dispute.pk,
        "bill": dispute.bill_id,
        "ban": dispute.account.ban,
        "number": dispute.number,
        "reference": dispute.reference,
        "status": dispute.status,
        "opened": dispute.opened,
        "resolved": dispute.resolved,
        **_amounts(dispute),
        "interest": _dollars(dispute.interest_cents),
    }


def _dispute_or_404(request: ApiRequest, pk: int) -> Dispute:
    return get_object_or_404(disputes_of(accounts_for(request.user)), pk=pk)


@router.get("/disputes", response={200: DisputePage, **PROBLEMS})
def list_disputes(request: ApiRequest, paging: Paged) -> dict[str, Any]:
    """Billing disputes."""
    return page_of(disputes_of(accounts_for(request.user)), paging, _dispute)


@router.get("/disputes/{id}", response={200: DisputeDetail, **PROBLEMS})
def get_dispute(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One dispute, with its lines and timeline."""
    dispute = _dispute_or_404(request, id)
    lines = [{"line": item.line.position, **_amounts(item)} for item in dispute.items.select_related("line")]
    return {**_dispute(dispute), "lines": lines, "timeline": timeline_of(request, dispute.thread)}


@router.post("/disputes", response={200: DisputeDetail, **PROBLEMS})
def dispute_lines(request: ApiRequest, body: DisputeIn, key: IdempotencyKey = "") -> dict[str, Any]:
    """Disputes lines of one bill. For carriers' tokens."""
    if not may_file(request.user):
        raise PermissionDenied
    bill = bill_or_404(request, body.bill, including_void=True)

    def write() -> dict[str, Any]:
        claims = []
        for item in body.lines:
            claim = Claim(
                line=get_object_or_404(bill.lines, position=item.line),
                disputed_cents=to_cents(Decimal(item.disputed)),
                withheld_cents=to_cents(Decimal(item.withheld)),
            )
            claims.append(claim)
        day = today(bill.account.company.time_zone)
        documents = stored_papers(body.reason, body.papers)
        dispute = open_dispute(
            bill, claims, reason=body.reason, day=day, reference=body.reference, papers=documents
        )
        return get_dispute(request, dispute.pk)

    return write_once(request, key, body, write)


@router.post("/disputes/{id}/messages", response={200: EntryOut, **PROBLEMS})
def write_on_dispute(
    request: ApiRequest, id: Id, body: MessageIn, key: IdempotencyKey = ""
) -> dict[str, Any]:
    """Adds a message. If the company has asked for more information, a carrier's message is its answer."""
    dispute = _dispute_or_404(request, id)

    def write() -> dict[str, Any]:
        if dispute.status != Dispute.Status.ASKED or request.user.is_staff:
            return post_message(request, dispute.thread, body)
        answer(
            dispute,
            text=body.text,
            day=today(dispute.account.company.time_zone),
            papers=stored_papers(body.text, body.papers),
        )
        return timeline_of(request, dispute.thread)[-1]

    return write_once(request, key, body, write)
