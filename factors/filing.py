"""Filing factors, setting a PVUT, and accepting a late filing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction

from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from customers.models import Account
from factors.history import FactorHistory
from factors.lookups import history_of, voip_directions
from factors.models import Filing, Report
from factors.outcomes import FiledFigure, outcomes_of
from factors.receipts import acknowledge
from factors.terms import Factor
from factors.worksheet import Worksheet


@dataclass(frozen=True)
class Support:
    basis: str = ""
    note: str = ""
    # Each as `common.attachments.store_upload` returns it.
    papers: Sequence[dict[str, Any]] = ()
    worksheet: Worksheet | None = None


@transaction.atomic
def file_reports(
    *,
    account: Account,
    entries: Sequence[FiledFigure],
    received: date,
    support: Support,
    on_paper: bool = False,
    shared_mail_key: str = "",
    trunk_group: str = "",
) -> Filing:
    lock_row(account)
    if not entries:
        raise Refusal("Enter at least one figure.")
    gives_pvuc = any(entry.factor == Factor.PVUC for entry in entries)
    if gives_pvuc and not support.basis:
        raise Refusal("A PVUC must name its basis.")
    outcomes = outcomes_of(account, entries, received=received, trunk_group=trunk_group)
    refusals = [outcome.refusal for outcome in outcomes if outcome.refusal]
    if refusals:
        raise Refusal(*refusals)

    worksheet = ""
    if gives_pvuc and support.worksheet:
        worksheet = str(support.worksheet)
    filing = account.filings.create(
        received=received,
        filed_by=current_actor(),
        on_paper=on_paper,
        basis=support.basis,
        note=support.note,
        worksheet=worksheet,
    )
    for document in support.papers:
        filing.papers.create(**document)
    for outcome in outcomes:
        entry = outcome.entry
        report = Report(
            filing=filing,
            account=account,
            received=received,
            factor=entry.factor,
            direction=entry.direction,
            percent=entry.percent,
            trunk_group=trunk_group,
        )
        if entry.factor == Factor.PVUC:
            report.filed_pvu_method = outcome.factors.method
            report.filed_pvut = outcome.factors.pvut.percent
        report.save()
        record("Filed a factor", report, f"Received {received}, in filing {filing.number}")
    acknowledge(filing, outcomes, shared_mail_key=shared_mail_key)
    return filing


@transaction.atomic
def enter_paper_filing(
    *, account: Account, entries: Sequence[FiledFigure], received: date, support: Support
) -> Filing:
    lock_row(account)
    last = account.filings.filter(received=received, on_paper=True).first()
    if last:
        standing = last.reports.filter(withdrawn_date=None, voided_date=None)
        if {FiledFigure(row.factor, row.direction, row.percent) for row in standing} == set(entries):
            raise Refusal(f"These figures were entered already, as filing {last.number}.")
    return file_reports(account=account, entries=entries, received=received, support=support, on_paper=True)


@transaction.atomic
def set_pvut(*, account: Account, direction: str, percent: int, received: date) -> Report:
    lock_row(account)
    if direction not in voip_directions(account, received):
        raise Refusal(f"{account} has no VoIP split on {direction} traffic, so a PVUT would do nothing.")
    earlier = history_of(account).reports_of(Factor.PVUT, direction)
    if earlier and earlier[-1].percent == percent and earlier[-1].received == received:
        return account.reports.get(pk=earlier[-1].id)
    report = account.reports.create(
        factor=Factor.PVUT, direction=direction, percent=percent, received=received
    )
    record("Set a PVUT", report, f"From {received}")
    return report


def waits_for_window(history: FactorHistory, report: Report, today: date) -> bool:
    if report.excluded_as or report.with_order:
        return False
    return history.ordinary_date(report.facts) > today and not history.never_takes_effect(report.facts)


@transaction.atomic
def accept_early(report: Report, *, today: date) -> None:
    lock_row(report.account)
    lock_row(report)
    history = history_of(report.account)
    if not waits_for_window(history, report, today):
        raise Refusal("This filing is not waiting for a filing window.")
    if locked := history.locked_through(report.factor, report.direction, today):
        raise Refusal(
            f"An audit result is in force through {format_date(locked)}, so the carrier's filings must wait."
        )
    report.accepted_date = today
    report.save()
    record("Accepted a late filing", report, f"It takes effect on {today}")
