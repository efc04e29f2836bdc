"""Mail goes through an outbox, so that a failed server loses nothing and a rerun repeats nothing."""

import hashlib
import logging
from collections.abc import Iterable, Mapping
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from common.files import read_file
from common.models import OutgoingMail, StoredFile

logger = logging.getLogger(__name__)


def queue_mail(
    *, key: str, to: Iterable[str], subject: str, body: str, link: str = "", hold: bool = False
) -> None:
    """Queues one message for each recipient, unless one with the same key was queued before.

    With `hold`, they wait for `attach_and_send`.
    """
    if link:
        body = f"{body}\n\n{settings.SITE_URL}{link}"
    # A line break in a subject would start a new header.
    subject = " ".join(subject.split())[:250]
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
        mail.delete()


def send_waiting_mail(*, key: str = "") -> list[str]:
    """Sends what waits, and returns the failures, which stay queued."""
    waiting = OutgoingMail.objects.filter(sent_at=None, is_held=False)
    if key:
        waiting = waiting.filter(key=key)
    failures = []
    for pk in list(waiting.order_by("pk").values_list("pk", flat=True)):
        with transaction.atomic():
            mail = waiting.select_for_update(skip_locked=True).filter(pk=pk).first()
            if mail and not _send(mail):
                failures.append(f"Mail to {mail.recipient} was not sent: {mail.last_error}")
    return failures


def _send(mail: OutgoingMail) -> bool:
    # A crash between sending and committing sends the mail again; the same id lets inboxes drop the copy.
    identity = hashlib.sha256(f"{mail.key} {mail.recipient} {mail.queued_at}".encode()).hexdigest()[:32]
    _, sender = parseaddr(settings.DEFAULT_FROM_EMAIL)
    domain = sender.split("@")[-1]
    headers = {"Message-ID": f"<{identity}@{domain}>"}
    try:
        message = EmailMessage(mail.subject, mail.body, to=[mail.recipient], headers=headers)
        for attachment in mail.attachments.select_related("file"):
            message.attach(attachment.name, read_file(attachment.file))
        message.send()
    except OSError as error:
        logger.warning("Mail to %s was not sent: %s", mail.recipient, error)
        mail.last_error = str(error) or type(error).__name__
    else:
        mail.sent_at = timezone.now()
        mail.last_error = ""
        # The body is dropped because it may hold an invitation's secret link.
        mail.body = ""
    mail.save()
    return mail.sent_at is not None
