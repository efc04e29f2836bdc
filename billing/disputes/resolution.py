"""Resolving a billing dispute: the credit, its interest, and the late charges given back."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction

from billing.disputes.limits import left_undisputed
from billing.ledger.allocation import Receipt
from billing.ledger.debts import allocated_debts, refresh_open_items
from billing.ledger.late_charges import Accrual, interest_on, late_given_back
from billing.ledger.posting import post
from billing.models import Dispute, DisputedLine, Posting
from common.dates import add_months, format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from correspondence.letters import Letter
from correspondence.models import Side
from correspondence.notices import issue_notice
from correspondence.threads import add_entry


@dataclass(frozen=True)
class Resolution:
    credited_cents: int
    prompt_through: date
    is_prompt: bool
    forgives_after: date
    interest: Accrual
    given_back: Accrual

    @property
    def facts(self) -> list[tuple[str, str]]:
        by_or_after = "By" if self.is_prompt else "After"
        when = f"{by_or_after} {format_date(self.prompt_through)}, the last day of the tariff's period for disputes"
        return [
            ("Credited", dollars(self.credited_cents)),
            ("Dispute received", when),
            ("Interest", str(self.interest).capitalize()),
            ("Late charges given back, or never billed", str(self.given_back).capitalize()),
        ]


def calculate_resolution(dispute: Dispute, credited_cents: int, *, day: date) -> Resolution:
    company = dispute.account.company
    rules = company.rules
    bill = dispute.bill
    prompt_through = add_months(bill.due_date, rules.prompt_dispute_months)
    prompt_through += timedelta(days=rules.prompt_dispute_days)
    is_prompt = dispute.opened <= prompt_through
    forgives_after = bill.bill_date if is_prompt or rules.gives_back_all_late_charges else dispute.opened
    credit = Receipt(day=day, cents=credited_cents, names=bill.bill_date, forgives_after=forgives_after)
    debts = allocated_debts(dispute.account, credit)[bill.bill_date]
    rate = company.deposit_rate if rules.dispute_daily_rate is None else rules.dispute_daily_rate
    interest_from = date.min if is_prompt else dispute.opened
    return Resolution(
        credited_cents=credited_cents,
        prompt_through=prompt_through,
        is_prompt=is_prompt,
        forgives_after=forgives_after,
        interest=interest_on(debts, credit, not_before=interest_from, daily_rate=rate or Decimal(0)),
        given_back=late_given_back(debts, credit),
    )


@transaction.atomic
def resolve(dispute: Dispute, credits: Mapping[int, int], *, explanation: str, day: date) -> Resolution:
    """`credits` gives the cents credited on each disputed line, by its position on the bill."""
    account = dispute.account
    lock_row(account)
    dispute = Dispute.objects.select_for_update().get(pk=dispute.pk)
    if dispute.resolved:
        raise Refusal(f"{dispute} is already resolved.")
    if day < dispute.opened:
        raise Refusal(f"It cannot be resolved before it began, on {format_date(dispute.opened)}.")
    # Marked first, so that its own reservation does not count against what it may credit.
    dispute.resolved = day
    dispute.save()
    items = list(dispute.items.select_related("line__bill"))
    for item in items:
        _credit_line(item, credits.get(item.line.position, 0))

    credited = sum(item.credited_cents for item in items)
    disputed = sum(item.disputed_cents for item in items)
    resolution = calculate_resolution(dispute, credited, day=day)
    if credited == disputed:
        dispute.status = Dispute.Status.UPHELD
    elif credited == 0:
        dispute.status = Dispute.Status.DENIED
    else:
        dispute.status = Dispute.Status.PARTLY_UPHELD
    _post_credit(dispute, resolution, day)
    _notify_carrier(dispute, resolution, disputed, explanation, day)
    return resolution


def _credit_line(item: DisputedLine, cents: int) -> None:
    most = min(item.disputed_cents, left_undisputed(item.line))
    if not 0 <= cents <= most:
        message = f"At most {dollars(most)} of line {item.line.position} can be credited"
        if most < item.disputed_cents:
            message += ", since a correction or another dispute has the rest"
        raise Refusal(f"{message}.")
    item.credited_cents = cents
    item.save()


def _post_credit(dispute: Dispute, resolution: Resolution, day: date) -> None:
    account = dispute.account
    bill = dispute.bill
    about = f"{dispute.number}, on the bill of {format_date(bill.bill_date)}"
    if resolution.credited_cents:
        dispute.credit = post(
            account,
            Posting.DISPUTE_CREDIT,
            -resolution.credited_cents,
            day=day,
            bill_date=bill.bill_date,
            description=f"Credit for dispute {about}",
            reference=dispute.reference,
        )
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
    refresh_open_items(account)


def _notify_carrier(
    dispute: Dispute, resolution: Resolution, disputed_cents: int, explanation: str, day: date
) -> None:
    outcome = (
        f"Your dispute of {dollars(disputed_cents)} on bill {dispute.bill} is "
        f"{dispute.get_status_display().lower()}."
    )
    if resolution.credited_cents:
        follows = "The amounts below are on your account, and your next bill shows them."
        facts = resolution.facts
    else:
        follows = "Anything that you withheld is due, with its late charge."
        facts = []
    text = explanation
    for label, value in facts:
        text += f"\n{label}: {value}"
    entry = add_entry(
        dispute.thread, side=Side.STAFF, heading=dispute.get_status_display(), day=day, text=text
    )
    letter = Letter(
        "Outcome of dispute",
        [f"{outcome} {follows}", explanation],
        dispute.account.company.rules.payment_section,
        facts,
    )
    issue_notice(dispute.account, letter, key=f"resolved:{dispute.pk}", day=day, entry=entry)
