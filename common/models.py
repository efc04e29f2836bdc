from django.db import models
from django.utils import timezone

from common.frozen import FrozenModel


class Activity(FrozenModel):
    """One change: who made it, when, and from where."""

    class Source(models.TextChoices):
        PAGE = "page"
        COMMAND = "command"
        TASK = "task"
        API = "api", "API"

    at = models.DateTimeField(default=timezone.now, db_index=True)
    actor = models.CharField(max_length=254)
    source = models.CharField(max_length=10, choices=Source)
    action = models.CharField(max_length=100)
    subject = models.TextField()
    detail = models.TextField(blank=True)
    # Names whose staff may read the entry. Empty means the whole installation's.
    scope = models.CharField(max_length=20, blank=True)
    # Any others whose staff may read it, each between bars, as in |0047|0049|.
    other_scopes = models.TextField(blank=True, default="")

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"


class StoredFile(FrozenModel):
    """A file in the store. A file that no such row points at is a leftover, and counts for nothing."""

    path = models.CharField(max_length=200, unique=True)
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    stored_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.path


class OutgoingMail(models.Model):
    """A message, queued in the same transaction as the change that it announces."""

    key = models.CharField(max_length=200)
    recipient = models.EmailField()
    subject = models.CharField(max_length=250)
    body = models.TextField()
    queued_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, db_index=True)
    last_error = models.TextField(blank=True)
    # Its attachments are still to be made, and it is not sent without them.
    is_held = models.BooleanField(default=False)
    # When it was refused for good, or dismissed by staff. It is not tried again unless they ask.
    refused_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "recipient"], name="one_mail_per_event")]

    def __str__(self) -> str:
        return f"{self.subject} to {self.recipient}"


class MailAttachment(models.Model):
    mail = models.ForeignKey(OutgoingMail, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class SentForm(models.Model):
    """A form that has acted, kept for a while so that sending it again does nothing."""

    # A hash of the person, the page, the form's token and its values.
    key = models.CharField(max_length=64, unique=True)
    # The page that it led to.
    destination = models.TextField(blank=True)
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key


class Lock(models.Model):
    """A row to lock, for work that has no natural row of its own."""

    name = models.CharField(max_length=50, primary_key=True)

    def __str__(self) -> str:
        return self.name


class Attempt(models.Model):
    """Background work that has begun and not ended. See `common.attempts`."""

    name = models.CharField(max_length=100, primary_key=True)
    count = models.IntegerField()
    # What staff are told if the latest attempt turns out to be the last.
    cause = models.TextField()
    # When PostgreSQL had last started, as of the latest attempt.
    database_started = models.CharField(max_length=40, blank=True)
    is_given_up = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


class DemoMark(models.Model):
    """Present only in a database that the demo filled."""

    made_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Demo made {self.made_at:%Y-%m-%d}"
