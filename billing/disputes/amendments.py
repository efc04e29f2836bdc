"""Amending or withdrawing a billing dispute, until it is decided."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from billing.disputes.claims import Claim, check_lines, lock_undecided
from billing.disputes.wording import mail_facts
from billing.ledger.debts import refresh_open_items
from billing.models import Dispute, DisputedLine
from common.errors import Refusal
from common.money import dollars
from correspondence.models import Side
from correspondence.threads import Documents, add_entry, notify_other_side


@transaction.atomic
def amend_dispute(
    dispute: Dispute,
    claims: Sequence[Claim],
    *,
    reason: str,
    day: date,
    papers: Documents = (),
    side: str = Side.CARRIER,
) -> list[str]:
    """`claims` is the whole dispute as it should now stand. Returns each change, in words."""
    lock_undecided(dispute, day)
    if not claims:
        raise Refusal("That would leave nothing in dispute. Withdraw the dispute instead.")
    check_lines(dispute.bill, claims)
    items = {item.line_id: item for item in dispute.items.select_related("line")}
    wanted = {claim.line.pk: claim for claim in claims}
    for item in items.values():
        wanted.setdefault(item.line_id, Claim(item.line, disputed_cents=0))

    def added_cents(claim: Claim) -> int:
        item = items.get(claim.line.pk)
        return claim.disputed_cents - (item.disputed_cents if item else 0)

    changes = {}
    # Reductions go first, because two lines can be pieces of the same charge.
    for claim in sorted(wanted.values(), key=added_cents):
        if claim.line.pk in items:
            item = items[claim.line.pk]
        else:
            item = DisputedLine(dispute=dispute, line=claim.line, disputed_cents=0, withheld_cents=0)
        if claim in claims and (fault := claim.fault(already_disputed_cents=item.disputed_cents)):
            raise Refusal(fault)
        if (claim.disputed_cents, claim.withheld_cents) != (item.disputed_cents, item.withheld_cents):
            changes[claim.line.position] = _describe(item, claim)
            _change(item, claim, day)
    if not changes:
        raise Refusal("The dispute already has those amounts, so there is nothing to amend.")
    refresh_open_items(dispute.account)

    in_words = [changes[position] for position in sorted(changes)]
    text = "\n".join([reason, *in_words]).strip()
    entry = add_entry(dispute.thread, side=side, heading="Dispute amended", day=day, text=text, papers=papers)
    facts = [*mail_facts(dispute), ("Changes", " ".join(in_words))]
    notify_other_side(entry, facts=facts, wanted="Please check the new amounts.")
    return in_words


def _describe(item: DisputedLine, claim: Claim) -> str:
    line = f"Line {claim.line.position}"
    now = f"{dollars(claim.disputed_cents)} disputed and {dollars(claim.withheld_cents)} withheld"
    before = f"{dollars(item.disputed_cents)} disputed and {dollars(item.withheld_cents)} withheld"
    if not item.disputed_cents:
        return f"{line} is added, with {now}."
    if not claim.disputed_cents:
        return f"{line} is dropped. It had {before}."
    return f"{line} now has {now}. It had {before}."


def _change(item: DisputedLine, claim: Claim, day: date) -> None:
    difference = claim.disputed_cents - item.disputed_cents
    item.disputed_cents = claim.disputed_cents
    item.withheld_cents = claim.withheld_cents
    item.save()
    if difference:
        item.changes.create(day=day, cents=difference)


@transaction.atomic
def withdraw_dispute(
    dispute: Dispute, *, reason: str, day: date, papers: Documents = (), side: str = Side.CARRIER
) -> None:
    lock_undecided(dispute, day)
    dispute.status = Dispute.Status.WITHDRAWN
    dispute.resolved = day
    dispute.answer_by = None
    dispute.save()
    refresh_open_items(dispute.account)
    follows = "Anything that was withheld is due, with its late charge."
    text = f"{reason}\n{follows}".strip()
    entry = add_entry(
        dispute.thread, side=side, heading="Dispute withdrawn", day=day, text=text, papers=papers
    )
    notify_other_side(entry, facts=mail_facts(dispute), wanted=follows)
