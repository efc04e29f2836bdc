"""Writing on a thread, and who may read it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from common.activity import current_actor, record
from common.dates import format_date
from common.errors import Refusal
from common.mail import queue_mail
from correspondence.mail_text import mail_body
from correspondence.message_handlers import message_handler_of
from correspondence.models import Entry, Side, Thread
from customers.access import accounts_for, carrier_addresses, may_act_on, staff_addresses
from customers.models import User

# Each as `common.attachments.store_upload` returns it.
Documents = Sequence[dict[str, Any]]


def guest_threads_of(user: User) -> QuerySet[Thread]:
    """Those that an outside auditor can still reach."""
    return Thread.objects.filter(guest__in=[user.pk], guest_access_ended=False)


def threads_for(user: User) -> QuerySet[Thread]:
    return Thread.objects.filter(Q(account__in=accounts_for(user)) | Q(pk__in=guest_threads_of(user)))


def entries_for(user: User) -> QuerySet[Entry]:
    """Private notes are for the staff of the account's company alone."""
    readable = Q(private=False)
    if user.is_staff:
        readable |= Q(thread__account__in=accounts_for(user))
    return Entry.objects.filter(readable, thread__in=threads_for(user))


def side_of(user: User, thread: Thread) -> str:
    """The side that the person acts for on this thread. Empty if they may only read it."""
    if thread.has_guest and thread.guest_id == user.pk:
        return Side.AUDITOR
    if not may_act_on(user, thread.account):
        return ""
    return Side.CARRIER if user.carrier_id else Side.STAFF


def add_entry(
    thread: Thread,
    *,
    side: str,
    heading: str,
    day: date,
    text: str = "",
    papers: Documents = (),
    private: bool = False,
) -> Entry:
    entry = thread.entries.create(
        side=side, author=current_actor(), heading=heading, day=day, text=text, private=private
    )
    for document in papers:
        entry.enclosures.create(**document)
    record(heading[:100], thread)
    return entry


def notify_other_side(
    entry: Entry, *, facts: Sequence[tuple[str, str]] = (), wanted: str = "", deadline: date | None = None
) -> None:
    """The mail gives the facts, and what is wanted by when. What was said stays in the portal.

    A caller that gives none of those gets the thread's own, from `Thread.summary`.
    """
    thread = entry.thread
    to = []
    if entry.side != Side.STAFF:
        to += staff_addresses(thread.account.company)
    # A notice sends the carrier its own mail.
    if entry.side != Side.CARRIER and not entry.private and not entry.notices.exists():
        to += carrier_addresses(thread.account)
    if thread.has_guest and thread.guest and entry.side != Side.AUDITOR and not entry.private:
        to.append(thread.guest.email)
    summary = thread.summary()
    if not facts and not wanted and not deadline:
        wanted = summary.wanted
        deadline = summary.deadline
    listed = [("Account", f"{thread.account}, {thread.account.carrier_name}"), *(facts or summary.facts)]
    subject = f"{thread.title}: {entry.heading}"
    opening = f"{subject}, on {format_date(entry.day)}. Read it in the portal."
    if summary.reference:
        subject += f" (reference {summary.reference})"
        if summary.reference not in dict(listed).values():
            listed.append(("Carrier's reference", summary.reference))
    closing = [wanted]
    if deadline and deadline < entry.day:
        closing.append(f"The answer has been overdue since {format_date(deadline)}.")
    elif deadline:
        closing.append(f"The answer is due by {format_date(deadline)}.")
    body = mail_body(opening, listed, closing)
    queue_mail(key=f"entry:{entry.pk}", to=to, subject=subject, body=body, link=thread.path)


@transaction.atomic
def send_message(
    thread: Thread, *, side: str, text: str, day: date, papers: Documents = (), private: bool = False
) -> None:
    if private and side != Side.STAFF:
        raise Refusal("Only company staff can add private notes.")
    if not private and (handler := message_handler_of(thread)):
        handler(side=side, text=text, day=day, papers=papers)
        return
    heading = "Private note" if private else "Message"
    entry = add_entry(thread, side=side, heading=heading, day=day, text=text, papers=papers, private=private)
    notify_other_side(entry)
