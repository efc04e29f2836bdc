"""Taking a report back: the carrier withdraws one that no bill has used, and staff void any."""

from dataclasses import replace
from datetime import date

from django.db import transaction
from django.urls import reverse

from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.mail import queue_mail
from correspondence.composition import commission_recourse
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.access import staff_addresses
from factors.history import FactorHistory, ReportFacts
from factors.lookups import factors_on, history_of
from factors.models import Report
from factors.reminders import unfiled_window
from factors.terms import Factor


def withdrawal_refusal(history: FactorHistory, report: Report) -> str:
    """Why the carrier cannot withdraw the report. Empty if it can."""
    if report.factor == Factor.PVUT:
        return "The company sets the PVUT, so only its staff can void one."
    if refusal := void_refusal(report):
        return refusal
    if report.excluded_as:
        return ""
    if bill_date := _first_bill_affected(history, report.facts):
        return (
            f"The bill of {format_date(bill_date)} used this filing, so it cannot be withdrawn. "
            "File a new figure, or ask the company to void this one."
        )
    return ""


def _first_bill_affected(history: FactorHistory, report: ReportFacts) -> date | None:
    return history.first_bill_using(report) or _bill_after_ending_an_override(history, report)


def _bill_after_ending_an_override(history: FactorHistory, report: ReportFacts) -> date | None:
    """A report that was soon replaced still set the day on which a bill stopped applying an override."""
    series = history.reports_of(report.factor, report.direction)
    for ruling in history.rulings:
        if (ruling.factor, ruling.direction) != (report.factor, report.direction):
            continue
        last_day = history.last_day_of(ruling)
        if history.without(report).last_day_of(ruling) <= last_day:
            continue
        for later in series:
            if later.position > report.position and (bill_date := history.first_bill_using(later)):
                return bill_date
    return None


def void_refusal(report: Report) -> str:
    """Why staff cannot void the report. Empty if they can."""
    if report.is_taken_back:
        return f"This filing is {report.excluded_as.lower()} already."
    if report.excluded_as and not report.waits_for_order:
        return "This filing came with an order that was never completed, so it has no effect."
    return ""


@transaction.atomic
def withdraw_report(report: Report, *, today: date) -> None:
    # A bill that is being issued holds the account, so it cannot use the report after this check.
    lock_row(report.account)
    lock_row(report)
    if refusal := withdrawal_refusal(history_of(report.account), report):
        raise Refusal(refusal)
    report.withdrawn_date = today
    report.save()
    record("Withdrew a factor filing", report, f"Received {report.received}")
    _tell_both_sides(report, "withdrawn", ["No bill has used it, and none will."], today)


@transaction.atomic
def void_report(report: Report, *, reason: str, today: date) -> None:
    lock_row(report.account)
    lock_row(report)
    reason = reason.strip()
    if not reason:
        raise Refusal("Give a reason for voiding the filing.")
    if refusal := void_refusal(report):
        raise Refusal(refusal)
    history = history_of(report.account)
    was_used = not report.excluded_as and _first_bill_affected(history, report.facts)
    report.voided_date = today
    report.void_reason = reason
    report.save()
    record("Voided a factor filing", report, reason)
    effect = "No bill has used it, and none will."
    if was_used:
        effect = (
            "Issued bills have used it. Any difference that this makes to them is corrected on the next bill."
        )
    _tell_both_sides(report, "voided", [f"Reason: {reason}", effect], today)


def _tell_both_sides(report: Report, event: str, details: list[str], today: date) -> None:
    account = report.account
    rules = account.company.on(today).rules
    factor = report.factor_in_words
    in_filing = f" in filing {report.filing.number}" if report.filing else ""
    factors = factors_on(account, history_of(account), report.direction, today, report.trunk_group)
    figure = getattr(factors, report.factor)
    in_force = "none" if figure.percent is None else f"{figure.percent}% ({figure.source})"
    what = (
        f"The {factor} of {report.percent}% for account {account}, received on {format_date(report.received)}"
        f"{in_filing}, was {event} on {format_date(today)}. The figure now in force is {in_force}."
    )
    letter = Letter(
        title=f"Notice of {event} filing",
        paragraphs=[what, *details],
        section=rules.piu_section if report.factor in (Factor.PIU, Factor.WATS) else rules.pvu_section,
        facts=[
            (f"Figure {event}", f"{report.percent}%, {factor}"),
            ("Filing received", format_date(report.received)),
            ("Now in force", in_force),
        ],
        if_silent="No answer is needed. Bills use the figure now in force until another replaces it.",
        recourse=f"{_recourse(report)} {commission_recourse(account.company)}",
    )
    if report.factor == Factor.PIU and (window := unfiled_window(account, today)):
        letter = replace(
            letter,
            deadline=window.closes,
            deadline_label="File this quarter's PIU by",
            if_silent="Bills use the figure now in force. A PIU received after that date is late, and may "
            "wait for the next quarter.",
        )
    key = f"report:{report.pk}:{event}"
    issue_notice(account, letter, key=key, day=today)
    queue_mail(
        key=key,
        to=staff_addresses(account.company),
        subject=f"{account}: the {factor} of {report.percent}%{in_filing} was {event}",
        body="\n".join([what, *details, f"By {current_actor()}. Nothing is needed from you."]),
        link=f"{reverse('reports')}?account={account.pk}",
    )


def _recourse(report: Report) -> str:
    recourse = "If you disagree with a bill that follows from this, you may dispute it in the portal."
    if report.factor == Factor.PVUT:
        return recourse
    return (
        "You may file a new figure in the portal. Outside a filing window, it waits for the next quarter "
        f"unless it is your first or we accept it sooner. {recourse}"
    )
