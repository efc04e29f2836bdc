"""The mail that tells each side of a move: which case, how much, what is wanted and by when."""

from audits.models import Case, Stage
from audits.next_steps import next_step
from common.dates import format_date
from common.mail import queue_mail
from common.money import dollars
from correspondence.models import Entry, Side
from customers.access import carrier_addresses, staff_addresses


def about(case: Case, *, with_stake: bool = True) -> str:
    account = case.account
    figure = f" of {case.report.percent}%" if case.report else ""
    parties = f"{account.carrier_name} at {account.company.name}"
    text = f"{case} concerns the {case.subject}{figure} on account {account}, {parties}."
    if with_stake and case.stake_cents and case.stage != Stage.CLOSED:
        text += f" About {dollars(case.stake_cents)} is at stake on each bill."
    return text


def announce(case: Case, entry: Entry, summary: str) -> None:
    """Tells every side but the one that moved. What people wrote stays in the portal."""
    addresses: dict[str, list[str]] = {Side.STAFF: staff_addresses(case.account.company)}
    # A notice sends the carrier its own mail.
    if not entry.notices.exists():
        addresses[Side.CARRIER] = carrier_addresses(case.account)
    if case.thread.has_guest and case.thread.guest:
        addresses[Side.AUDITOR] = [case.thread.guest.email]
    addresses.pop(entry.side, None)

    for side, to in addresses.items():
        paragraphs = [
            about(case, with_stake=side != Side.AUDITOR),
            f"{entry.heading} on {format_date(entry.day)}. {summary}".strip(),
            _wanted(case, side, entry),
        ]
        queue_mail(
            key=f"entry:{entry.pk}",
            to=to,
            subject=f"{case}: {entry.heading}, account {case.account}",
            body="\n\n".join(paragraphs),
            link=case.get_absolute_url(),
        )


def _wanted(case: Case, side: str, entry: Entry) -> str:
    if step := next_step(case, side, entry.day):
        return f"Your next step: {step}"
    if case.deadline:
        return f"Nothing is needed from you now. The carrier's deadline is {format_date(case.deadline)}."
    return "Nothing is needed from you now."
