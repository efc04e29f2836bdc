"""What a billing dispute's letters and emails say."""

from collections.abc import Sequence
from datetime import date

from billing.disputes.upheld import rules_for
from billing.models import Dispute, DisputedLine
from common.dates import format_date
from common.money import dollars
from correspondence.composition import commission_of
from correspondence.letters import Letter

Facts = list[tuple[str, str]]


def claim_facts(dispute: Dispute) -> Facts:
    """Which dispute and bill it is, and how much is claimed."""
    bill = dispute.bill
    items = list(dispute.current_items())
    return [
        ("Dispute number", dispute.number),
        ("Bill", f"{bill}, dated {format_date(bill.bill_date)} and due {format_date(bill.due_date)}"),
        (
            "Line number" if len(items) == 1 else "Line numbers",
            ", ".join(str(item.line.position) for item in items),
        ),
        ("Disputed", dollars(_disputed_cents(items))),
        ("Withheld", dollars(sum(item.withheld_cents for item in items))),
    ]


def mail_facts(dispute: Dispute) -> Facts:
    facts = claim_facts(dispute)
    if dispute.reference:
        facts.insert(1, ("Carrier's reference", dispute.reference))
    return facts


def receipt_facts(received_date: date, prompt_through: date) -> Facts:
    within_or_after = "within" if received_date <= prompt_through else "after"
    limit = f"{format_date(prompt_through)}. The dispute came {within_or_after} that limit."
    return [
        ("Dispute received", format_date(received_date)),
        ("Tariff's limit for a prompt dispute", limit),
    ]


def acknowledgment_letter(dispute: Dispute, *, prompt_through: date) -> Letter:
    received = f"We received {_your_dispute(dispute)} on {format_date(dispute.opened)}."
    review = (
        "We will review the charges and send you our decision in writing. We will credit whatever we uphold, "
        "with any interest and return of late charges that the tariff allows. "
        "Anything that you withhold and we do not credit is subject to the late charge."
    )
    return Letter(
        title="Acknowledgment of dispute",
        paragraphs=[received, review],
        section=rules_for(dispute.bill).payment_section,
        facts=claim_facts(dispute) + receipt_facts(dispute.opened, prompt_through),
        if_silent=(
            "You need not answer this letter, and the dispute stays open until we decide it. "
            f"The part of the bill that you do not dispute keeps its due date of {format_date(dispute.bill.due_date)}."
        ),
        recourse="Until we decide it, you may amend or withdraw the dispute, in the portal or in writing. "
        f"{_complaint(dispute)}",
        reference=dispute.reference,
    )


def outcome_letter(dispute: Dispute, *, explanation: str, outcome_facts: Facts) -> Letter:
    """For a dispute that has just been decided."""
    items = list(dispute.current_items())
    credited_cents = sum(item.credited_cents for item in items)
    upheld_cents = sum(item.upheld_cents for item in items)
    denied_cents = _disputed_cents(items) - upheld_cents

    if not upheld_cents:
        decision = f"We have denied {_your_dispute(dispute)}."
    elif denied_cents:
        decision = f"We have upheld {dollars(upheld_cents)} of {_your_dispute(dispute)}, and denied the rest."
    else:
        decision = f"We have upheld {_your_dispute(dispute)} in full."
    if credited_cents < upheld_cents:
        decision += " What you have already had back is not credited again."
    if credited_cents:
        decision += f" A credit of {dollars(credited_cents)} is on your account, and your next bill shows it."

    facts = claim_facts(dispute)
    if denied_cents:
        facts.append(("Denied", dollars(denied_cents)))
    if len(items) > 1:
        facts += [_line_outcome(item) for item in items]
    if denied_cents:
        if_silent = (
            f"The {dollars(denied_cents)} that we denied stands as billed. Any of it that you have not paid "
            f"bears the late charge from the bill's due date, {format_date(dispute.bill.due_date)}, until you pay it."
        )
        recourse = "If you disagree, you may dispute the denied amount again with further records."
    else:
        if_silent = "You need not answer this letter. The dispute is closed."
        recourse = "If you disagree with these amounts, write to us in the portal or by mail."
    return Letter(
        title="Outcome of dispute",
        paragraphs=[decision, explanation],
        section=rules_for(dispute.bill).payment_section,
        facts=facts + outcome_facts,
        if_silent=if_silent,
        recourse=f"{recourse} {_complaint(dispute)}",
        reference=dispute.reference,
    )


def _complaint(dispute: Dispute) -> str:
    return (
        f"You may bring a complaint about an intrastate charge to the {commission_of(dispute.account.company)}, "
        "and about an interstate charge to the Federal Communications Commission."
    )


def _your_dispute(dispute: Dispute) -> str:
    # Without its number, which a letter that staff edit before the dispute is saved cannot know yet.
    words = (
        f"your dispute of {dollars(_disputed_cents(list(dispute.current_items())))} on bill {dispute.bill}"
    )
    if dispute.reference:
        words += f" (your reference {dispute.reference})"
    return words


def _disputed_cents(items: Sequence[DisputedLine]) -> int:
    return sum(item.disputed_cents for item in items)


def _line_outcome(item: DisputedLine) -> tuple[str, str]:
    amounts = f"{dollars(item.upheld_cents)} upheld of {dollars(item.disputed_cents)} disputed"
    return f"Line {item.line.position}", amounts
