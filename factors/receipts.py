"""What follows a filing: the carrier's receipt, and a flag to staff if a PVUC jumped."""

from collections.abc import Sequence

from common.dates import format_date
from common.mail import queue_mail
from correspondence.letters import Letter
from correspondence.notices import issue_notice
from customers.access import staff_addresses
from factors.models import Filing
from factors.outcomes import ReportOutcome
from factors.terms import CERTIFICATION, Factor


def receipt_key(filing: Filing) -> str:
    return f"filing:{filing.pk}"


def acknowledge(filing: Filing, outcomes: Sequence[ReportOutcome]) -> None:
    issue_notice(filing.account, _receipt(filing, outcomes), key=receipt_key(filing), day=filing.received)
    jumps = [outcome for outcome in outcomes if outcome.flagged]
    if jumps:
        _email_staff_about_jumps(filing, jumps)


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
        "Basis": filing.get_basis_display(),
        "Worksheet": filing.worksheet,
        "Documents": "\n".join(str(document) for document in filing.papers.all()),
        filer_label: filing.filed_by,
        "Certified": CERTIFICATION,
    }
    facts += [(label, value) for label, value in support.items() if value]
    received = f"We received these factors on {format_date(filing.received)}. Each applies until another replaces it."
    return Letter(
        title=f"Receipt for filing {filing.number}",
        paragraphs=[received],
        section=" and ".join(sections),
        facts=facts,
    )


def _email_staff_about_jumps(filing: Filing, jumps: Sequence[ReportOutcome]) -> None:
    account = filing.account
    rules = account.company.on(filing.received).rules
    lines = [f"{jump.label} moved from {jump.previous}% to {jump.entry.percent}%." for jump in jumps]
    lines.append(f"That is a ground for dispute under {rules.pvuc_case_section}.")
    queue_mail(
        key=f"jump:{filing.pk}",
        to=staff_addresses(account.company),
        subject=f"{account}: a PVUC moved more than {rules.pvuc_change_points} points",
        body="\n".join(lines),
        link=filing.get_absolute_url(),
    )
