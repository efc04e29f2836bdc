"""Opening a billing dispute, and the questions and answers that follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Max

from billing.disputes.limits import left_undisputed
from billing.disputes.upheld import last_prompt_day
from billing.disputes.wording import acknowledgment_letter, mail_facts
from billing.ledger.debts import refresh_open_items
from billing.models import Bill, BillLine, Dispute
from common.dates import format_date
from common.errors import Refusal
from common.locks import lock_row
from common.money import dollars
from correspondence.models import Side, Thread
from correspondence.notices import issue_notice
from correspondence.threads import Documents, add_entry, notify_other_side

TIME_TO_ANSWER = timedelta(days=30)
STAFF_TO_REVIEW = "Please review the dispute, then resolve it or request information."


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
    if not Bill.including_opening.filter(pk=bill.pk, void=None).exists():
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
    today: date | None = None,
) -> Dispute:
    """`day` is when the dispute came. If it is entered later, `today` dates the acknowledgment."""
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
    letter = acknowledgment_letter(dispute, prompt_through=last_prompt_day(bill))
    issue_notice(account, letter, key=f"dispute:{dispute.pk}", day=today or day, entry=entry)
    notify_other_side(entry, facts=mail_facts(dispute), wanted=STAFF_TO_REVIEW)
    return dispute


@transaction.atomic
def ask_for_more(
    dispute: Dispute, *, text: str, day: date, papers: Documents = (), answer_by: date | None = None
) -> None:
    """The tariff sets no time to answer, so `answer_by` is a request, and nothing happens when it passes."""
    answer_by = answer_by or day + TIME_TO_ANSWER
    if answer_by < day:
        raise Refusal("The date to answer by cannot be in the past.")
    lock_row(dispute)
    wanted = (
        f"To decide the dispute, we need this from you: {text}\nWithout it, we may decide on what we have."
    )
    text = f"{text}\nPlease answer by {format_date(answer_by)}."
    same_request = dispute.thread.entries.filter(side=Side.STAFF, day=day, text=text)
    if dispute.status == Dispute.Status.ASKED and not papers and same_request.exists():
        return
    _set_status(dispute, Dispute.Status.ASKED, answer_by=answer_by)
    entry = add_entry(
        dispute.thread, side=Side.STAFF, heading="Information requested", day=day, text=text, papers=papers
    )
    notify_other_side(entry, facts=mail_facts(dispute), wanted=wanted, deadline=answer_by)


@transaction.atomic
def answer(dispute: Dispute, *, text: str, day: date, papers: Documents = ()) -> None:
    _set_status(dispute, Dispute.Status.OPEN)
    entry = add_entry(
        dispute.thread, side=Side.CARRIER, heading="Answered", day=day, text=text, papers=papers
    )
    notify_other_side(entry, facts=mail_facts(dispute), wanted=STAFF_TO_REVIEW)


@transaction.atomic
def send_dispute_message(
    dispute: Dispute, *, side: str, text: str, day: date, papers: Documents = ()
) -> None:
    """While a request for information waits, the carrier's message is its answer."""
    lock_row(dispute)
    if side == Side.CARRIER and dispute.status == Dispute.Status.ASKED:
        answer(dispute, text=text, day=day, papers=papers)
        return
    entry = add_entry(dispute.thread, side=side, heading="Message", day=day, text=text, papers=papers)
    wanted = dispute.thread_summary().wanted or "Please read it in the portal."
    notify_other_side(entry, facts=mail_facts(dispute), wanted=wanted, deadline=dispute.answer_by)


def _set_status(dispute: Dispute, status: str, *, answer_by: date | None = None) -> None:
    lock_row(dispute)
    if dispute.status == Dispute.Status.WITHDRAWN:
        raise Refusal(f"{dispute} was withdrawn.")
    if dispute.resolved:
        raise Refusal(f"{dispute} is resolved.")
    dispute.status = status
    dispute.answer_by = answer_by
    dispute.save()
