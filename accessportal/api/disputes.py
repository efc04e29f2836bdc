"""Billing disputes."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from django.core.exceptions import PermissionDenied
from django.shortcuts import get_object_or_404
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
    page_of,
    write_once,
)
from accessportal.api.filters import ANY_OF, DateFrom, DateTo, between
from accessportal.api.threads import EntryOut, MessageIn, post_message, stored_papers, timeline_of
from billing.access import bill_or_404, disputes_of
from billing.disputes.amendments import amend_dispute, withdraw_dispute
from billing.disputes.claims import Claim, open_dispute
from billing.models import Bill, Dispute, DisputedLine, UpheldPart
from common.clock import today
from common.errors import Refusal
from common.money import from_cents, to_cents
from correspondence.models import Side
from correspondence.threads import side_of
from customers.access import accounts_for, may_file

router = Router(tags=["Billing disputes"])
Amount = Annotated[str, Field(max_length=12, pattern=r"^[0-9]{1,9}(\.[0-9]{1,2})?$", examples=["12.50"])]
AMOUNTS = ("disputed", "withheld", "upheld", "corrected", "credited")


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


class WithdrawalIn(Schema):
    reason: Text
    papers: list[Paper] = []
    received: date | None = Field(None, description="For staff: the day that it came on paper.")


class AmendmentIn(WithdrawalIn):
    lines: list[ClaimIn] = Field(
        min_length=1,
        max_length=2000,
        description="All of the dispute's lines. One that is left out is dropped.",
    )


class Amounts(Schema):
    disputed: str
    withheld: str
    # The defaults are for an answer that release 1.0 stored under an idempotency key.
    upheld: str = "0.00"
    corrected: str = Field(
        "0.00", description="The part of what was upheld that had already been given back."
    )
    credited: str


class GivenBackOut(Schema):
    means: str = Field(description="`correction` or `reversal`.")
    day: date = Field(description="The date of the correcting bill, or of the reversal.")
    amount: str


class LineOut(Amounts):
    line: int
    given_back: list[GivenBackOut] = []


class DisputeOut(Amounts):
    id: int
    number: str
    bill: int
    ban: str
    reference: str
    status: str
    cause: str = ""
    opened: date
    answer_by: date | None = Field(None, description="Set while a request for information waits.")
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
        "cause": dispute.cause,
        "opened": dispute.opened,
        "answer_by": dispute.answer_by,
        "resolved": dispute.resolved,
        **_amounts(dispute),
        "interest": _dollars(dispute.interest_cents),
    }


def _line(item: DisputedLine) -> dict[str, Any]:
    given_back = []
    for part in item.parts.all():
        if part.means != UpheldPart.Means.CREDIT:
            given_back.append({"means": part.means, "day": part.day, "amount": _dollars(part.cents)})
    return {"line": item.line.position, **_amounts(item), "given_back": given_back}


def _claims(bill: Bill, lines: list[ClaimIn]) -> list[Claim]:
    claims = []
    for item in lines:
        claim = Claim(
            line=get_object_or_404(bill.lines, position=item.line),
            disputed_cents=to_cents(Decimal(item.disputed)),
            withheld_cents=to_cents(Decimal(item.withheld)),
        )
        claims.append(claim)
    return claims


def _acting_side(request: ApiRequest, dispute: Dispute) -> str:
    side = side_of(request.user, dispute.thread)
    if not side:
        raise PermissionDenied
    return side


def _day_received(dispute: Dispute, side: str, received: date | None) -> date:
    now = today(dispute.account.company.time_zone)
    if received is None:
        return now
    if side != Side.STAFF:
        raise Refusal("received: Only company staff can give this date.")
    if received > now:
        raise Refusal("received: The date cannot be in the future.")
    return received


def _dispute_or_404(request: ApiRequest, pk: int) -> Dispute:
    return get_object_or_404(disputes_of(accounts_for(request.user)), pk=pk)


@router.get("/disputes", response={200: DisputePage, **PROBLEMS})
def list_disputes(
    request: ApiRequest,
    paging: Paged,
    date_from: DateFrom = None,
    date_to: DateTo = None,
    status: Annotated[list[Dispute.Status] | None, Query(description=ANY_OF)] = None,
) -> dict[str, Any]:
    """Billing disputes. The dates filter on `opened`."""
    disputes = between(disputes_of(accounts_for(request.user)), "opened", date_from, date_to)
    if status:
        disputes = disputes.filter(status__in=status)
    return page_of(disputes, paging, _dispute)


@router.get("/disputes/{id}", response={200: DisputeDetail, **PROBLEMS})
def get_dispute(request: ApiRequest, id: Id) -> dict[str, Any]:
    """One dispute, with its lines and timeline."""
    dispute = _dispute_or_404(request, id)
    lines = [_line(item) for item in dispute.current_items().prefetch_related("parts")]
    return {**_dispute(dispute), "lines": lines, "timeline": timeline_of(request, dispute.thread)}


@router.post("/disputes", response={200: DisputeDetail, **PROBLEMS})
def dispute_lines(request: ApiRequest, body: DisputeIn, key: IdempotencyKey = "") -> dict[str, Any]:
    """Disputes lines of one bill. For carriers' tokens."""
    if not may_file(request.user):
        raise PermissionDenied
    bill = bill_or_404(request, body.bill, including_void=True)

    def write() -> dict[str, Any]:
        claims = _claims(bill, body.lines)
        day = today(bill.account.company.time_zone)
        documents = stored_papers(body.reason, body.papers)
        dispute = open_dispute(
            bill, claims, reason=body.reason, day=day, reference=body.reference, papers=documents
        )
        return get_dispute(request, dispute.pk)

    return write_once(request, key, body, write)


@router.post("/disputes/{id}/amend", response={200: DisputeDetail, **PROBLEMS})
def amend_a_dispute(
    request: ApiRequest, id: Id, body: AmendmentIn, key: IdempotencyKey = ""
) -> dict[str, Any]:
    """Changes amounts, or adds or drops lines, until the dispute is decided. An added amount dates from now."""
    dispute = _dispute_or_404(request, id)
    side = _acting_side(request, dispute)

    def write() -> dict[str, Any]:
        amend_dispute(
            dispute,
            _claims(dispute.bill, body.lines),
            reason=body.reason,
            day=_day_received(dispute, side, body.received),
            papers=stored_papers(body.reason, body.papers),
            side=side,
        )
        return get_dispute(request, dispute.pk)

    return write_once(request, key, body, write)


@router.post("/disputes/{id}/withdraw", response={200: DisputeDetail, **PROBLEMS})
def withdraw_a_dispute(
    request: ApiRequest, id: Id, body: WithdrawalIn, key: IdempotencyKey = ""
) -> dict[str, Any]:
    """Withdraws a dispute that is not decided. Anything withheld is then due, with its late charge."""
    dispute = _dispute_or_404(request, id)
    side = _acting_side(request, dispute)

    def write() -> dict[str, Any]:
        withdraw_dispute(
            dispute,
            reason=body.reason,
            day=_day_received(dispute, side, body.received),
            papers=stored_papers(body.reason, body.papers),
            side=side,
        )
        return get_dispute(request, dispute.pk)

    return write_once(request, key, body, write)


@router.post("/disputes/{id}/messages", response={200: EntryOut, **PROBLEMS})
def write_on_dispute(
    request: ApiRequest, id: Id, body: MessageIn, key: IdempotencyKey = ""
) -> dict[str, Any]:
    """Adds a message. If the company has asked for more information, a carrier's message is its answer."""
    dispute = _dispute_or_404(request, id)
    return write_once(request, key, body, lambda: post_message(request, dispute.thread, body))
