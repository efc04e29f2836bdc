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
    account, rules = filing.account, filing.account.company.rules
    facts = [
        (o.label, f"{o.entry.percent}%, in effect from {format_date(o.effective)}. {o.reason}")
        for o in outcomes
    ]
    support = {
        "Basis": filing.get_basis_display(),
        "Worksheet": filing.worksheet,
        "Papers": "\n".join(map(str, filing.papers.all())),
        "Keyed in by" if filing.on_paper else "Filed by": filing.filed_by,
        "Certified": CERTIFICATION,
    }
    sections = [rules.pvu_section if o.entry.factor == Factor.PVUC else rules.piu_section for o in outcomes]
    letter = Letter(
        title=f"Receipt for filing {filing.number}",
        paragraphs=[
            f"We received these factors on {format_date(filing.received)}. Each stands until another replaces it."
        ],
        section=" and ".join(dict.fromkeys(sections)),
        facts=facts + [(label, value) for label, value in support.items() if value],
    )
    issue_notice(account, letter, key=receipt_key(filing), day=filing.received)
    if jumps := [f"{o.label} moved from {o.previous}% to {o.entry.percent}%." for o in outcomes if o.flagged]:
        queue_mail(
            key=f"jump:{filing.pk}",
            to=staff_addresses(account.company),
            subject=f"{account}: a PVUC moved more than {rules.pvuc_change_points} points",
            body="\n".join([*jumps, f"That is a ground for dispute under {rules.pvuc_case_section}."]),
            link=filing.get_absolute_url(),
        )
