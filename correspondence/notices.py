"""Issuing a notice: stored unchanged, shown in the portal, and announced by email, exactly once."""

from dataclasses import replace
from datetime import date

from django.db import transaction

from common.activity import record
from common.dates import format_date
from common.mail import queue_mail
from common.tasks import queue_after_commit
from correspondence.composition import compose
from correspondence.content import NoticeContent
from correspondence.letters import Letter
from correspondence.mail_text import mail_body
from correspondence.models import Entry, Notice, PaperCopy
from correspondence.review import current_review
from correspondence.tasks import print_notice
from customers.access import billing_addresses, carrier_addresses
from customers.models import Account


@transaction.atomic
def issue_notice(
    account: Account,
    letter: Letter,
    *,
    key: str,
    day: date,
    entry: Entry | None = None,
    shared_mail_key: str = "",
) -> Notice:
    """`day` is the day of issue, which dates the letter. State an earlier day of receipt among its facts.

    A caller that gives `shared_mail_key` sends the carrier one email for several letters, under that key.
    """
    if issued := Notice.objects.filter(key=key).first():
        return issued
    content = compose(account, letter, day=day, thread=entry.thread if entry else None)
    content = replace(content, shared_mail_key=shared_mail_key)
    review = current_review()
    if review:
        content = review.add(content, day=day)
    defaults = {
        "id": review.notice_id if review else None,
        "account": account,
        "entry": entry,
        "day": day,
        "title": letter.title,
        "deadline": letter.deadline,
        "content": content.as_json(),
    }
    notice, created = Notice.objects.get_or_create(key=key, defaults=defaults)
    if not created:
        return notice

    record("Issued a notice", notice)
    _email_carrier(notice, content)
    if content.on_paper:
        PaperCopy.objects.create(
            account=account,
            notice=notice,
            title=f"Letter {notice.number}: {notice.title}",
            path=notice.page_url,
            printed_address=content.address,
        )
    queue_after_commit(print_notice, notice.pk)
    return notice


def _email_carrier(notice: Notice, content: NoticeContent) -> None:
    to = billing_addresses(notice.account)
    if content.shared_mail_key:
        # The shared email covers other accounts too, so it goes only to those who sign in.
        signing_in = carrier_addresses(notice.account)
        to = [address for address in to if address not in signing_in]
    subject = f"{content.title} from {content.company}, account {content.ban}"
    facts = [("Letter", f"{notice.number}, dated {format_date(notice.day)}"), ("Account", content.ban)]
    if content.regarding:
        subject += f", {content.regarding}"
        facts.append(("Regarding", content.regarding))
    if content.reference:
        subject += f" (your reference {content.reference})"
        facts.append(("Your reference", content.reference))
    for label, value in content.facts:
        is_number_regarded = content.regarding.endswith(f" {value}")
        if (label, value) not in facts and not is_number_regarded:
            facts.append((label, value))
    closing = [f"If you do nothing: {content.if_silent}"]
    if content.deadline:
        closing.insert(0, f"{content.deadline_label} {format_date(content.deadline)}.")
    paragraphs = content.paragraphs
    if content.copy_to:
        paragraphs = [f"This is your copy of our letter to {content.carrier}.", *paragraphs]
        closing = []
    queue_mail(
        key=notice.own_mail_key,
        to=to,
        subject=subject,
        body=mail_body("\n\n".join(paragraphs), facts, closing),
        link=notice.entry.thread.path if notice.entry else notice.page_url,
        hold=notice.account.delivery == Account.Delivery.EMAIL,
    )
