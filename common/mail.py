"""Mail goes through an outbox, so that a failed server loses nothing and a rerun repeats nothing."""

import hashlib
import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from common.addresses import is_address, visible
from common.files import read_file
from common.mail_faults import MailFault, judge
from common.models import OutgoingMail, StoredFile
from common.outages import is_database_outage, storable

logger = logging.getLogger(__name__)
# Staff hear of a message that has been put off for this long.
LONGEST_QUIET_DELAY = timedelta(days=3)


@dataclass
class Sweep:
    """Why messages are still queued."""

    outages: list[str] = field(default_factory=list)
    delays: list[str] = field(default_factory=list)


def queue_mail(
    *, key: str, to: Iterable[str], subject: str, body: str, link: str = "", hold: bool = False
) -> None:
    """Queues one message for each recipient, unless one with the same key was queued before.

    With `hold`, they wait for `attach_and_send`.
    """
    if link:
        body = f"{body}\n\n{settings.SITE_URL}{link}"
    # A line break in a subject would start a new header.
    subject = " ".join(storable(subject).split())[:250]
    body = storable(body)
    OutgoingMail.objects.bulk_create(
        [
            OutgoingMail(key=key, recipient=recipient, subject=subject, body=f"{body}\n", is_held=hold)
            for recipient in to
        ],
        ignore_conflicts=True,
    )
    transaction.on_commit(lambda: send_waiting_mail(key=key), robust=True)


def held_mail() -> QuerySet[OutgoingMail]:
    return OutgoingMail.objects.filter(sent_at=None, is_held=True)


@transaction.atomic
def attach_and_send(key: str, files: Mapping[str, StoredFile]) -> None:
    """Lets held messages go, with these files under these names. A second call finds none held."""
    for mail in held_mail().filter(key=key).select_for_update().order_by("pk"):
        for name, file in files.items():
            mail.attachments.create(name=name, file=file)
        mail.is_held = False
        mail.save(update_fields=["is_held"])
    transaction.on_commit(lambda: send_waiting_mail(key=key), robust=True)


@transaction.atomic
def cancel_mail(keys: Iterable[str]) -> None:
    """Drops what has not gone yet. It waits for a message that is being sent, and then leaves that one be."""
    unsent = OutgoingMail.objects.filter(key__in=keys, sent_at=None).select_for_update().order_by("pk")
    for mail in unsent:
        if mail.last_error:
            mail.last_error = ""
            _tell_handler(mail)
        mail.delete()


def send_waiting_mail(*, key: str = "") -> list[str]:
    """Sends what waits, and returns the failures that stay queued."""
    sweep = sweep_outbox(key=key)
    return sweep.outages + sweep.delays


def sweep_outbox(*, key: str = "", pk: int | None = None) -> Sweep:
    waiting = OutgoingMail.objects.filter(sent_at=None, refused_at=None, is_held=False)
    if key:
        waiting = waiting.filter(key=key)
    if pk:
        waiting = waiting.filter(pk=pk)
    sweep = Sweep()
    for each in list(waiting.order_by("pk").values_list("pk", flat=True)):
        with transaction.atomic():
            mail = waiting.select_for_update(skip_locked=True).filter(pk=each).first()
            if mail and (fault := _attempt(mail)) in (MailFault.OUTAGE, MailFault.DELAY):
                lines = sweep.outages if fault is MailFault.OUTAGE else sweep.delays
                lines.append(f"Mail to {mail.recipient} was not sent: {mail.last_error}")
    return sweep


def _attempt(mail: OutgoingMail) -> MailFault | None:
    had_failed = bool(mail.last_error)
    fault, mail.last_error = _outcome_of_sending(mail)
    now = timezone.now()
    if fault is None:
        mail.sent_at = now
        # The body is dropped because it may hold an invitation's secret link.
        mail.body = ""
    else:
        logger.warning("Mail to %s was not sent: %s", mail.recipient, mail.last_error)
    if fault is MailFault.REFUSAL:
        mail.refused_at = now
    mail.save()
    is_overdue = fault is MailFault.DELAY and mail.queued_at < now - LONGEST_QUIET_DELAY
    if mail.refused_at or is_overdue or (had_failed and mail.sent_at):
        _tell_handler(mail)
    return fault


def _tell_handler(mail: OutgoingMail) -> None:
    import_string(settings.UNDELIVERED_MAIL_HANDLER)(mail)


def _outcome_of_sending(mail: OutgoingMail) -> tuple[MailFault | None, str]:
    # Release 1.0 stored addresses as they were pasted.
    address = visible(mail.recipient)
    if not is_address(address):
        return MailFault.REFUSAL, "That is not a valid email address."
    try:
        _send(mail, address)
    except Exception as error:
        if is_database_outage(error):
            raise
        return judge(error)
    return None, ""


def _send(mail: OutgoingMail, address: str) -> None:
    # A crash between sending and committing sends the mail again; the same id lets inboxes drop the copy.
    identity = hashlib.sha256(f"{mail.key} {mail.recipient} {mail.queued_at}".encode()).hexdigest()[:32]
    _, sender = parseaddr(settings.DEFAULT_FROM_EMAIL)
    domain = sender.split("@")[-1]
    headers = {"Message-ID": f"<{identity}@{domain}>"}
    connection = get_connection()
    message = EmailMessage(mail.subject, mail.body, to=[address], headers=headers, connection=connection)
    for attachment in mail.attachments.select_related("file"):
        message.attach(attachment.name, read_file(attachment.file))
    try:
        connection.open()
        message.send()
    finally:
        # A rude goodbye must not hide the answer to the message, or have it sent twice.
        with suppress(OSError):
            connection.close()
