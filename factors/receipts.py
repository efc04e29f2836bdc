"""What follows a filing: the carrier's receipt, and a flag to staff if a PVUC jumped."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from zoneinfo import ZoneInfo

from django.urls import reverse

from common.dates import format_date
from common.mail import queue_mail
from common.numbers import format_count
from correspondence.composition import commission_recourse
from correspondence.letters import Letter
from correspondence.mail_text import mail_body
from correspondence.notices import issue_notice
from customers.access import carrier_addresses, staff_addresses
from factors.models import Filing
from factors.outcomes import ReportOutcome
from factors.terms import CERTIFICATION, Factor

_NO_ANSWER = "No answer is needed. Each figure stands until another replaces it."
_IF_WRONG = (
    "If a figure is wrong, you may withdraw it under Factor filings in the portal until a bill has used it. "
    "After that, file a new figure, or ask us in writing to void this one."
)


def receipt_key(filing: Filing) -> str:
    return f"filing:{filing.pk}"


def acknowledge(filing: Filing, outcomes: Sequence[ReportOutcome], *, shared_mail_key: str = "") -> None:
    """With `shared_mail_key`, the carrier's email is left to `email_receipts`."""
    issue_notice(
        filing.account,
        _receipt(filing, outcomes),
        key=receipt_key(filing),
        day=_issue_date(filing),
        shared_mail_key=shared_mail_key,
    )
    jumps = [outcome for outcome in outcomes if outcome.flagged]
    if jumps:
        _email_staff_about_jumps(filing, jumps)


def email_receipts(filings: Mapping[Filing, Sequence[ReportOutcome]], *, key: str) -> None:
    """One email for the filings that a carrier made together. Each person's lists the accounts that they see."""
    seen: dict[str, list[Filing]] = defaultdict(list)
    for filing in filings:
        for address in carrier_addresses(filing.account):
            seen[address].append(filing)
    audiences: dict[tuple[Filing, ...], list[str]] = defaultdict(list)
    for address, own_filings in seen.items():
        audiences[tuple(own_filings)].append(address)
    for listed, addresses in audiences.items():
        _email_receipts({filing: filings[filing] for filing in listed}, to=addresses, key=key)


def _email_receipts(filings: Mapping[Filing, Sequence[ReportOutcome]], *, to: list[str], key: str) -> None:
    first = next(iter(filings))
    facts = []
    for filing, outcomes in filings.items():
        facts.append((f"{filing.account}, filing {filing.number}", _figures(outcomes)))
    queue_mail(
        key=key,
        to=to,
        subject=f"Receipts for your factor filings on {format_count(len(filings), 'account')}",
        body=mail_body(
            f"We received these filings from {first.filed_by} on {format_date(first.received)}.",
            facts,
            ["Each has its own receipt, under Letters in the portal.", _NO_ANSWER, _IF_WRONG],
        ),
        link=reverse("notices"),
    )


def _issue_date(filing: Filing) -> date:
    """Paper may be entered long after it arrived. Any other filing is received as it is made."""
    if not filing.on_paper:
        return filing.received
    return filing.filed_at.astimezone(ZoneInfo(filing.account.company.time_zone)).date()


def _receipt(filing: Filing, outcomes: Sequence[ReportOutcome]) -> Letter:
    rules = filing.account.company.on(filing.received).rules
    facts = []
    sections = []
    for outcome in outcomes:
        effect = f"{outcome.entry.percent}%"
        if outcome.effective:
            effect += f", in effect from {format_date(outcome.effective)}"
        facts.append((outcome.label, f"{effect}. {outcome.reason}"))
        section = rules.pvu_section if outcome.entry.factor == Factor.PVUC else rules.piu_section
        if section not in sections:
            sections.append(section)

    filer_label = "Entered by" if filing.on_paper else "Filed by"
    support = {
        "Previous figures": "\n".join(_previous_figures(outcomes)),
        "Filing received": format_date(filing.received) + (", on paper" if filing.on_paper else ""),
        "Basis": filing.get_basis_display(),
        "Worksheet": filing.worksheet,
        "Documents": "\n".join(str(document) for document in filing.papers.all()),
        filer_label: filing.filed_by,
        "Certified": CERTIFICATION,
    }
    facts += [(label, value) for label, value in support.items() if value]
    return Letter(
        title=f"Receipt for filing {filing.number}",
        paragraphs=_paragraphs(filing, outcomes),
        section=" and ".join(sections),
        facts=facts,
        if_silent=_NO_ANSWER,
        recourse=f"{_IF_WRONG} {commission_recourse(filing.account.company)}",
    )


def _previous_figures(outcomes: Sequence[ReportOutcome]) -> list[str]:
    return [f"{outcome.label} {outcome.previous}%" for outcome in outcomes if outcome.previous is not None]


def _figures(outcomes: Sequence[ReportOutcome]) -> str:
    figures = []
    for outcome in outcomes:
        entry = outcome.entry
        figure = f"{entry.direction} {entry.factor.upper()} {entry.percent}%"
        if outcome.trunk_group:
            figure += f" for trunk group {outcome.trunk_group}"
        if outcome.effective:
            figure += f", from {format_date(outcome.effective)}"
        figures.append(figure)
    return "; ".join(figures)


def _paragraphs(filing: Filing, outcomes: Sequence[ReportOutcome]) -> list[str]:
    paragraphs = [
        f"We received filing {filing.number} for account {filing.account} on {format_date(filing.received)}. "
        f"It reports: {_figures(outcomes)}.",
        "A bill uses, for its whole period, the last figure that has taken effect by its bill date, unless a "
        "factor override covers those days. No issued bill is reopened for a filing.",
    ]
    if any(outcome.flagged for outcome in outcomes):
        rules = filing.account.company.on(filing.received).rules
        paragraphs.append(
            f"A PVUC in this filing moved by more than {rules.pvuc_change_points} points, which is a ground "
            f"for dispute under {rules.pvuc_case_section}. This receipt neither disputes nor accepts it."
        )
    return paragraphs


def _email_staff_about_jumps(filing: Filing, jumps: Sequence[ReportOutcome]) -> None:
    account = filing.account
    rules = account.company.on(filing.received).rules
    lines = [
        f"{account.carrier_name} made filing {filing.number} for account {account}, "
        f"received on {format_date(filing.received)}."
    ]
    for jump in jumps:
        line = f"{jump.label} moved from {jump.previous}% to {jump.entry.percent}%."
        if jump.effective:
            line += f" Bills dated {format_date(jump.effective)} or later use it."
        lines.append(line)
    lines.append(
        f"That is a ground for dispute under {rules.pvuc_case_section}. Review the filing, and request "
        "verification or dispute it if you doubt it. The tariff sets no deadline for that."
    )
    queue_mail(
        key=f"jump:{filing.pk}",
        to=staff_addresses(account.company),
        subject=f"{account}: a PVUC moved more than {rules.pvuc_change_points} points in filing {filing.number}",
        body="\n".join(lines),
        link=filing.get_absolute_url(),
    )
