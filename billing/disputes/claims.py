"""Opening a billing dispute, and the questions and answers that follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Max

from billing.disputes.limits import left_undisputed
from billing.disputes.upheld import rules_for
from billing.ledger.debts import refresh_open_items
from billing.models import Bill, BillLine, Dispute
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from correspondence.letters import Letter
from correspondence.models import Side, Thread
from correspondence.notices import issue_notice
from correspondence.threads import Documents, add_entry, notify_other_side


@dataclass(frozen=True)
class Claim:
    line: BillLine
    disputed_cents: int
    withheld_cents: int = 0

    def fault(self, *, already_disputed_cents: int = 0) -> str:
        """`already_disputed_cents` is what the dispute that this claim amends has on the line."""
        if self.disputed_cents <= 0:
            return "The disputed amount must be more than zero."
        if not 0 <= self.withheld_cents <= self.disputed_cents:
            return "You cannot withhold more than you dispute."
        left = left_undisputed(self.line) + already_disputed_cents
        if self.disputed_cents > left:
            return f"Only {dollars(left)} of line {self.line.position} is left undisputed."
        return ""


def check_lines(bill: Bill, claims: Sequence[Claim]) -> None:
    # Asked of the database, since the bill may have been voided while the caller waited for its lock.
    if not Bill.objects.filter(pk=bill.pk).exists():
        raise Refusal(f"Bill {bill} is void, so it has nothing to dispute.")
    if not claims or len({claim.line.pk for claim in claims}) < len(claims):
        raise Refusal("Name at least one line, and each only once.")
    if any(claim.line.bill_id != bill.pk for claim in claims):
        raise Refusal(f"Every line must be on bill {bill}.")


def lock_undecided(dispute: Dispute, day: date) -> None:
    """Locks the dispute and its account, and refuses unless the dispute can still change on that day."""
    lock_row(dispute.account)
    lock_row(dispute)
    if dispute.status == Dispute.Status.WITHDRAWN:
        raise Refusal(f"{dispute} was withdrawn.")
    if dispute.resolved:
        raise Refusal(f"{dispute} is already resolved.")
    if day < dispute.opened:
        raise Refusal(f"The date cannot be before it began, on {format_date(dispute.opened)}.")
    amended = dispute.items.aggregate(last=Max("changes__day"))["last"]
    if amended and day < amended:
        raise Refusal(f"The date cannot be before its last amendment, on {format_date(amended)}.")


@transaction.atomic
def open_dispute(
    bill: Bill,
    claims: Sequence[Claim],
    *,
    reason: str,
    day: date,
    reference: str = "",
    papers: Documents = (),
    side: str = Side.CARRIER,
) -> Dispute:
    account = bill.account
    lock_row(account)
    if day < bill.bill_date:
        raise Refusal(f"A dispute cannot start before its bill's date, {format_date(bill.bill_date)}.")
    check_lines(bill, claims)
    thread = Thread.objects.create(account=account)
    dispute = account.disputes.create(bill=bill, thread=thread, reference=reference, opened=day)
    thread.title = str(dispute)
    thread.path = dispute.get_absolute_url()
    thread.save()
    for claim in claims:
        # Checked one at a time, because two lines can be pieces of the same charge.
        if fault := claim.fault():
            raise Refusal(fault)
        dispute.items.create(
            line=claim.line, disputed_cents=claim.disputed_cents, withheld_cents=claim.withheld_cents
        )
    refresh_open_items(account)

    entry = add_entry(thread, side=side, heading="Dispute opened", day=day, text=reason, papers=papers)
    facts = [("Dispute number", dispute.number)]
    if reference:
        facts.append(("Your reference", reference))
    facts += [
        ("Lines", ", ".join(str(claim.line.position) for claim in claims)),
        ("Disputed", dollars(sum(claim.disputed_cents for claim in claims))),
        ("Withheld", dollars(sum(claim.withheld_cents for claim in claims))),
    ]
    received = (
        f"We received your dispute of bill {bill} on {format_date(day)}. "
        f"Anything that you withhold and we do not credit is subject to the late charge."
    )
    letter = Letter("Acknowledgment of dispute", [received], rules_for(bill).payment_section, facts)
    issue_notice(account, letter, key=f"dispute:{dispute.pk}", day=day, entry=entry)
    notify_other_side(entry)
    return dispute


@transaction.atomic
def ask_for_more(dispute: Dispute, *, text: str, day: date, papers: Documents = ()) -> None:
    _set_status(dispute, Dispute.Status.ASKED)
    entry = add_entry(
        dispute.thread, side=Side.STAFF, heading="Information requested", day=day, text=text, papers=papers
    )
    notify_other_side(entry)


@transaction.atomic
def answer(dispute: Dispute, *, text: str, day: date, papers: Documents = ()) -> None:
    _set_status(dispute, Dispute.Status.OPEN)
    entry = add_entry(
        dispute.thread, side=Side.CARRIER, heading="Answered", day=day, text=text, papers=papers
    )
    notify_other_side(entry)


def _set_status(dispute: Dispute, status: str) -> None:
    lock_row(dispute)
    if dispute.status == Dispute.Status.WITHDRAWN:
        raise Refusal(f"{dispute} was withdrawn.")
    if dispute.resolved:
        raise Refusal(f"{dispute} is resolved.")
    dispute.status = status
    dispute.save()
