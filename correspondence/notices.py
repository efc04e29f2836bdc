"""Issuing a notice: stored unchanged, shown in the portal, and announced by email, exactly once."""

from dataclasses import asdict
from datetime import date

from django.db import transaction
from django.urls import reverse

from common.activity import record
from common.dates import format_date
from common.mail import queue_mail
from common.tasks import queue_after_commit
from correspondence.letters import Letter
from correspondence.models import Entry, Notice
from correspondence.tasks import print_notice
from customers.access import carrier_addresses
from customers.models import Account


@transaction.atomic
def issue_notice(
    account: Account, letter: Letter, *, key: str, day: date, entry: Entry | None = None
) -> Notice:
    company = account.company
    content = {
        **asdict(letter),
        "company": company.name,
        "ocn": company.ocn,
        "contact": company.contact,
        "carrier": account.carrier_name,
        "address": account.address,
        "ban": account.ban,
        "regarding": entry.thread.title if entry else "",
    }
    defaults = {
        "account": account,
        "entry": entry,
        "day": day,
        "title": letter.title,
        "deadline": letter.deadline,
        "content": content,
    }
    notice, created = Notice.objects.get_or_create(key=key, defaults=defaults)
    if not created:
        return notice

    record("Issued a notice", notice)
    body = letter.paragraphs[0]
    if letter.deadline:
        body += f"\n{letter.deadline_label} {format_date(letter.deadline)}."
    queue_mail(
        key=f"notice:{key}",
        to=carrier_addresses(account),
        subject=f"{letter.title} from {company.name}, account {account}",
        body=body,
        link=entry.thread.path if entry else reverse("notices"),
    )
    queue_after_commit(print_notice, notice.pk)
    return notice
