"""Resolving a billing dispute: the credit, its interest, and the late charges given back."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.urls import reverse

from billing.disputes.claims import lock_undecided
from billing.disputes.limits import already_given_back, left_to_credit
from billing.disputes.upheld import last_prompt_day, late_given_back_from, rules_for, upheld_parts
from billing.disputes.wording import outcome_letter, receipt_facts
from billing.ledger.approval_limit import LimitedAction, count_toward_limit
from billing.ledger.deposits import deposit_rates
from billing.ledger.history_reader import add_upheld_part, history_of
from billing.ledger.late_charges import Accrual, late_given_back, overpaid
from billing.ledger.posting import post, settle
from billing.ledger.replay import replay
from billing.models import Dispute, DisputedLine, Posting, UpheldPart
from common.dates import format_date
from common.errors import Refusal
from common.money import dollars
from correspondence.models import Side
from correspondence.notices import issue_notice
from correspondence.threads import add_entry
from customers.models import User


@dataclass(frozen=True)
class Resolution:
    credited_cents: int
    prompt_through: date
    is_prompt: bool
    forgives_after: date
    interest: Accrual
    given_back: Accrual
    parts: Sequence[UpheldPart] = ()
    received_date: date | None = None

    @property
    def corrected_cents(self) -> int:
        return sum(part.cents for part in self.parts if part.means != UpheldPart.Means.CREDIT)

    @property
    def upheld_cents(self) -> int:
        return self.credited_cents + self.corrected_cents

    @property
    def facts(self) -> list[tuple[str, str]]:
        facts = []
        if self.corrected_cents:
            facts.append(("Upheld", dollars(self.upheld_cents)))
            facts += given_back_facts(self.parts)
        facts.append(("Credited", dollars(self.credited_cents)))
        if self.received_date:
            facts += receipt_facts(self.received_date, self.prompt_through)
        added_late = sum(part.cents for part in self.parts if part.disputed_date > self.prompt_through)
        if self.is_prompt and added_late:
            facts.append(("Upheld, but added after that limit", dollars(added_late)))
        facts.append(("Interest", str(self.interest).capitalize()))
        facts.append(("Late charges given back, or never billed", str(self.given_back).capitalize()))
        return facts


def given_back_facts(parts: Sequence[UpheldPart]) -> list[tuple[str, str]]:
    """What had come back before the resolution, by each correcting bill and reversal."""
    cents: Counter[str] = Counter()
    for part in sorted(parts, key=lambda part: part.day):
        if part.means == UpheldPart.Means.CORRECTION:
            cents[f"Already corrected on the bill of {format_date(part.day)}"] += part.cents
        elif part.means == UpheldPart.Means.REVERSAL:
            cents[f"Already reversed on {format_date(part.day)}"] += part.cents
    return [(label, dollars(total)) for label, total in cents.items()]


def calculate_resolution(dispute: Dispute, credited_cents: int, *, day: date) -> Resolution:
    """What a credit of that amount would bring, taken from the dispute's lines in order. Nothing is saved."""
    parts = []
    left = credited_cents
    for item in dispute.current_items():
        cents = min(left, item.disputed_cents)
        parts += upheld_parts(item, cents, {}, day=day)
        left -= cents
    return _resolution_of(dispute, parts)


def _resolution_of(dispute: Dispute, parts: Sequence[UpheldPart]) -> Resolution:
    """The parts must not be saved yet."""
    bill = dispute.bill
    prompt_through = last_prompt_day(bill)
    history = history_of(dispute.account)
    credits = [add_upheld_part(history, part) for part in parts]
    debts = replay(history).debts.get(bill.key, [])
    paid = []
    for part, credit in zip(parts, credits, strict=True):
        not_before = date.min if part.disputed_date <= prompt_through else part.disputed_date
        paid += overpaid(debts, credit, not_before=not_before)
    rate = rules_for(bill).dispute_daily_rate
    rates = deposit_rates(dispute.account.company) if rate is None else {date.min: rate}
    return Resolution(
        credited_cents=sum(part.cents for part in parts if part.means == UpheldPart.Means.CREDIT),
        prompt_through=prompt_through,
        is_prompt=dispute.opened <= prompt_through,
        forgives_after=late_given_back_from(bill, dispute.opened),
        interest=Accrual.at_dated_rates(paid, rates),
        given_back=late_given_back(debts, *credits),
        parts=parts,
        received_date=dispute.opened,
    )


@transaction.atomic
def resolve(
    dispute: Dispute,
    credits: Mapping[int, int],
    *,
    explanation: str,
    day: date,
    cause: str = "",
    by: User | None = None,
) -> Resolution:
    """`credits` gives the cents upheld on each disputed line, by its position on the bill.

    Whatever a correction of that cause has already given back counts toward them, and is not credited again.
    """
    if cause and cause not in dict(Dispute.CAUSES):
        raise Refusal(f"“{cause}” is not a cause. Use one of: {', '.join(dict(Dispute.CAUSES))}.")
    # A copy of its own, so that a refusal or a preview leaves the caller's as it was.
    dispute = Dispute.objects.get(pk=dispute.pk)
    lock_undecided(dispute, day)
    dispute.resolved = day
    dispute.answer_by = None
    dispute.cause = cause
    dispute.save()
    items = list(dispute.current_items())
    parts = []
    for item in items:
        parts += _uphold_line(item, credits.get(item.line.position, 0), day)
    resolution = _resolution_of(dispute, parts)
    action = LimitedAction(
        dispute.account,
        cents=resolution.credited_cents + resolution.interest.cents + resolution.given_back.cents,
        words=f"Resolve dispute {dispute.number}",
        path=reverse("resolve-dispute", args=[dispute.pk]),
    )
    count_toward_limit(action, by=by, today=day)
    UpheldPart.objects.bulk_create(parts)

    disputed = sum(item.disputed_cents for item in items)
    if resolution.upheld_cents == disputed:
        dispute.status = Dispute.Status.UPHELD
    elif resolution.upheld_cents:
        dispute.status = Dispute.Status.PARTLY_UPHELD
    else:
        dispute.status = Dispute.Status.DENIED
        dispute.cause = ""
    _post_credit(dispute, resolution, day)
    _notify_carrier(dispute, resolution, explanation, day)
    return resolution


def _uphold_line(item: DisputedLine, cents: int, day: date) -> list[UpheldPart]:
    cause = item.dispute.cause
    could_count = sum(already_given_back(item, item.disputed_cents, cause).values())
    most = min(item.disputed_cents, could_count + left_to_credit(item.line))
    if not 0 <= cents <= most:
        message = f"At most {dollars(most)} of line {item.line.position} can be upheld"
        if most < item.disputed_cents:
            message += ", since a correction or another dispute has the rest"
        raise Refusal(f"{message}.")
    given_back = already_given_back(item, cents, cause)
    item.corrected_cents = sum(given_back.values())
    item.credited_cents = cents - item.corrected_cents
    item.save()
    return upheld_parts(item, item.credited_cents, given_back, day=day)


def _post_credit(dispute: Dispute, resolution: Resolution, day: date) -> None:
    account = dispute.account
    bill = dispute.bill
    about = f"{dispute.number}, on {bill.in_words}"
    if resolution.credited_cents:
        dispute.credit = post(
            account,
            Posting.DISPUTE_CREDIT,
            -resolution.credited_cents,
            day=day,
            description=f"Credit for dispute {about}",
            reference=dispute.reference,
            **bill.named_by,
        )
    if resolution.upheld_cents:
        dispute.late_given_back_from = resolution.forgives_after
        dispute.interest_cents = resolution.interest.cents
    dispute.save()
    if dispute.interest_cents:
        post(
            account,
            Posting.INTEREST,
            -dispute.interest_cents,
            day=day,
            description=f"Interest for dispute {about}",
            working=str(resolution.interest),
        )
    settle(account, day)


def _notify_carrier(dispute: Dispute, resolution: Resolution, explanation: str, day: date) -> None:
    text = explanation
    if resolution.upheld_cents:
        facts = resolution.facts
        if dispute.cause:
            facts.insert(0, ("Cause", dispute.get_cause_display()))
        for label, value in facts:
            text += f"\n{label}: {value}"
    else:
        facts = receipt_facts(dispute.opened, resolution.prompt_through)
    entry = add_entry(
        dispute.thread, side=Side.STAFF, heading=dispute.get_status_display(), day=day, text=text
    )
    letter = outcome_letter(dispute, explanation=explanation, outcome_facts=facts)
    issue_notice(dispute.account, letter, key=f"resolved:{dispute.pk}", day=day, entry=entry)
