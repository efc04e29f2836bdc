"""Filing factor reports, and what filing them would do."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction

from common.activity import current_actor, record
from common.dates import spoken
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account
from factors.history import FactorHistory, Reported
from factors.in_force import Factors
from factors.lookups import factors_on, history_of, voip_directions
from factors.models import Filing, Report
from factors.terms import Factor

# Sorts a report that is not yet saved after every saved one of the same day.
_UNSAVED_ID = 10**15


@dataclass(frozen=True)
class Entry:
    factor: str
    direction: str
    percent: int


@dataclass(frozen=True)
class Support:
    basis: str = ""
    note: str = ""
    # Each as `common.attachments.store_upload` returns it.
    papers: Sequence[dict[str, Any]] = ()


@dataclass(frozen=True)
class Outcome:
    entry: Entry
    previous: int | None
    effective: date
    reason: str
    factors: Factors
    refusal: str = ""

    @property
    def label(self) -> str:
        return f"{self.entry.direction.capitalize()} {Factor(self.entry.factor).label}"


def outcomes_of(account: Account, entries: Sequence[Entry], *, received: date) -> list[Outcome]:
    proposed = [
        Reported(_UNSAVED_ID + index, entry.factor, entry.direction, entry.percent, received)
        for index, entry in enumerate(entries)
    ]
    history = history_of(account).adding(reports=proposed)
    return [outcome_of(account, history, report) for report in proposed]


def outcome_of(account: Account, history: FactorHistory, report: Reported) -> Outcome:
    effective, previous = history.effective_date(report), history.previous(report)
    return Outcome(
        entry=Entry(report.factor, report.direction, report.percent),
        previous=previous.percent if previous else None,
        effective=effective,
        reason=_reason(history, report),
        factors=factors_on(account, history, report.direction, effective),
        refusal=_refusal(account, history, report),
    )


@transaction.atomic
def file_reports(
    *, account: Account, entries: Sequence[Entry], received: date, support: Support, on_paper: bool = False
) -> Filing:
    lock_row(account)
    if not entries:
        raise Refusal("Give at least one figure.")
    if any(entry.factor == Factor.PVUC for entry in entries) and not support.basis:
        raise Refusal("A PVUC must name its basis.")
    if refusals := [o.refusal for o in outcomes_of(account, entries, received=received) if o.refusal]:
        raise Refusal(*refusals)
    filing = account.filings.create(
        received=received, filed_by=current_actor(), on_paper=on_paper, basis=support.basis, note=support.note
    )
    for paper in support.papers:
        filing.papers.create(**paper)
    for entry in entries:
        report = filing.reports.create(account=account, received=received, **vars(entry))
        record("Filed a factor", report, f"Received {received}, in filing {filing.number}")
    return filing


@transaction.atomic
def set_pvut(*, account: Account, direction: str, percent: int, received: date) -> Report:
    if direction not in voip_directions(account):
        raise Refusal(f"{account} has no VoIP split on {direction} traffic, so a PVUT would do nothing.")
    report = account.reports.create(
        factor=Factor.PVUT, direction=direction, percent=percent, received=received
    )
    record("Set a PVUT", report, f"From {received}")
    return report


def _reason(history: FactorHistory, report: Reported) -> str:
    ordinary = history.ordinary_date(report)
    if history.effective_date(report) != ordinary:
        return "It waits until an audit's result has run its course."
    if ordinary != report.received:
        return (
            "It was accepted early."
            if report.accepted_date
            else "It is outside the filing window, so it waits."
        )
    if history.previous(report) is None:
        return "A first report takes effect at once."
    return "It came with an order." if report.with_order else "It is on time."


def _refusal(account: Account, history: FactorHistory, report: Reported) -> str:
    if report.factor != Factor.PVUC:
        return ""
    if report.direction not in voip_directions(account):
        return f"{account} has no VoIP split on {report.direction} traffic, so it takes no such PVUC."
    if locked := history.locked_through(report.factor, report.direction, history.ordinary_date(report)):
        return (
            f"{account}: an audited {report.direction} PVUC stands through {spoken(locked)}, and no report may "
            f"take effect before it ends ({account.company.rules.pvu_section}). File for the quarter after."
        )
    return ""
