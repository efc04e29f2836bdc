"""A letter in the staff's own words, on an account or on one of its cases or disputes."""

from datetime import date

from django.db import transaction

from common.errors import Refusal
from common.locks import lock_row
from correspondence.letters import Letter
from correspondence.models import Notice, Side, Thread
from correspondence.notices import issue_notice
from correspondence.threads import Documents, add_entry, notify_other_side
from customers.models import Account


@transaction.atomic
def write_letter(
    account: Account,
    letter: Letter,
    *,
    key: str,
    today: date,
    thread: Thread | None = None,
    papers: Documents = (),
) -> Notice:
    """`key` names this sending, so that a repeat of it returns the same notice. Documents need a thread."""
    if not letter.title.strip() or not letter.paragraphs:
        raise Refusal("A letter needs a subject and at least one paragraph.")
    if letter.deadline and letter.deadline < today:
        raise Refusal("The date to respond by has passed.")
    if thread and thread.account_id != account.pk:
        raise Refusal(f"{thread} is not on account {account}.")
    if papers and not thread:
        raise Refusal("Documents can be attached only on a case or a dispute.")
    lock_row(account)
    key = f"letter:{account.pk}:{key}"
    if sent := account.notices.filter(key=key).first():
        return sent
    if thread is None:
        return issue_notice(account, letter, key=key, day=today)
    entry = add_entry(thread, side=Side.STAFF, heading="Letter sent", day=today, papers=papers)
    notice = issue_notice(account, letter, key=key, day=today, entry=entry)
    notify_other_side(entry)
    return notice
