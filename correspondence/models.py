"""What the two sides say to each other. Factor cases and billing disputes both keep theirs here."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone

from common.attachments import Attachment
from common.frozen import FrozenModel
from common.models import StoredFile
from correspondence.content import NoticeContent
from customers.models import Account, AccountRecord, User
from tariffs.models import Company


class Side(models.TextChoices):
    STAFF = "staff", "Company"
    CARRIER = "carrier"
    AUDITOR = "auditor"
    SYSTEM = "system", "Portal"


@dataclass(frozen=True)
class ThreadSummary:
    """What any mail about a case or dispute says. The carrier and the auditor read it too."""

    facts: Sequence[tuple[str, str]] = ()
    # The carrier's own reference.
    reference: str = ""
    section: str = ""
    # What is waited for now, as a sentence.
    wanted: str = ""
    deadline: date | None = None


class Thread(AccountRecord):
    account = models.ForeignKey(Account, models.PROTECT, related_name="threads")
    # The name and page of the case or dispute that it belongs to.
    title = models.CharField(max_length=100)
    path = models.CharField(max_length=100)
    # An outside auditor, who sees this thread and nothing else.
    guest = models.ForeignKey(User, models.PROTECT, null=True, related_name="guest_threads")
    # The record still names an auditor whose access has ended.
    guest_access_ended = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.title

    @property
    def has_guest(self) -> bool:
        return self.guest_id is not None and not self.guest_access_ended

    def summary(self) -> ThreadSummary:
        """From the record that owns the thread: one with a one-to-one field to it, and `thread_summary`."""
        for relation in self._meta.related_objects:
            model: Any = relation.related_model
            if not hasattr(model, "thread_summary"):
                continue
            # Read afresh, because an action may have just changed it through another instance.
            if owner := model.objects.filter(**{relation.field.name: self}).first():
                return owner.thread_summary()
        return ThreadSummary()


class Entry(FrozenModel):
    thread = models.ForeignKey(Thread, models.PROTECT, related_name="entries")
    day = models.DateField()
    recorded_at = models.DateTimeField(default=timezone.now)
    side = models.CharField(max_length=7, choices=Side)
    author = models.CharField(max_length=254)
    heading = models.CharField(max_length=200)
    text = models.TextField(blank=True)
    private = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.heading


class Enclosure(Attachment):
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="enclosures")


class Notice(FrozenModel, AccountRecord):
    """A letter to a carrier. It keeps its own copy of every word, name and address."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="notices")
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="notices")
    # Names the event, so that it gets one notice however often its job runs.
    key = models.CharField(max_length=100, unique=True)
    day = models.DateField("date")
    title = models.CharField(max_length=200)
    deadline = models.DateField(null=True)
    content = models.JSONField(encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["-day", "-pk"]

    def __str__(self) -> str:
        return f"{self.title} to {self.account}"

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.pk])

    @property
    def number(self) -> str:
        return f"N-{self.pk:05d}"

    @property
    def page_url(self) -> str:
        """The page that shows it with its delivery. Its own URL is the PDF."""
        return reverse("notice-page", args=[self.pk])

    @property
    def words(self) -> NoticeContent:
        return NoticeContent.from_json(self.content)

    @property
    def mail_key(self) -> str:
        return self.words.shared_mail_key or self.own_mail_key

    @property
    def own_mail_key(self) -> str:
        return f"notice:{self.key}"


class NoticePdf(FrozenModel):
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="pdf")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"PDF of {self.notice}"


class Mailing(FrozenModel):
    """A notice's certified mail number. The latest stands, and an empty one takes the number back."""

    LONGEST_NUMBER = 40

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="mailings")
    number = models.CharField(max_length=LONGEST_NUMBER, blank=True)
    mailed = models.DateField(null=True)
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.CharField(max_length=254, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Mailing of {self.notice}"


class MassCallingNotice(AccountRecord):
    """A carrier's warning of an event that will draw many calls in a short time."""

    class Control(models.TextChoices):
        NONE = "none", "No controls"
        GAPPING = "call_gapping", "Call gapping"
        BLOCKING = "code_blocking", "Code blocking"
        BOTH = "both", "Call gapping and code blocking"

    account = models.ForeignKey(Account, models.PROTECT, related_name="mass_calling_notices")
    nature = models.TextField(max_length=2000)
    frequency = models.CharField(max_length=200)
    expected_calls = models.PositiveIntegerField()
    numbers = models.TextField(max_length=2000)
    received_at = models.DateTimeField()
    # The company's own date at that time.
    received = models.DateField()
    # Counted so that staff never answer details that the carrier has since replaced.
    amendments = models.PositiveIntegerField(default=0)
    withdrawn = models.DateField(null=True)
    # The company's latest answer. It stands through an amendment, until staff answer again.
    control = models.CharField(max_length=13, choices=Control, blank=True)
    answer = models.TextField(max_length=5000, blank=True)
    is_answered = models.BooleanField(default=False)
    # Counted so that each letter about it has a key of its own.
    letters_sent = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Mass calling notice {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("mass-calling-notice", args=[self.pk])

    @property
    def number(self) -> str:
        return f"M-{self.pk:05d}"

    @property
    def is_late(self) -> bool:
        return any(peak.is_late for peak in self.peaks.all())

    @property
    def status(self) -> str:
        if self.withdrawn:
            return "withdrawn"
        return "answered" if self.is_answered else "received"


class MassCallingPeak(models.Model):
    notice = models.ForeignKey(MassCallingNotice, models.CASCADE, related_name="peaks")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    # When the company first heard of this peak, and when it should have by.
    noticed_at = models.DateTimeField()
    due_at = models.DateTimeField()

    class Meta:
        ordering = ["starts_at"]

    def __str__(self) -> str:
        return f"Peak of {self.notice}"

    @property
    def minutes(self) -> int:
        return round(self.ends_at.timestamp() - self.starts_at.timestamp()) // 60

    @property
    def is_late(self) -> bool:
        # Times are given to the minute, so the whole of the last minute is in time.
        return self.noticed_at.replace(second=0, microsecond=0) > self.due_at


class PrintFile(models.Model):
    """One company's paper bills and letters of one day, in one PDF."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="print_files")
    day = models.DateField("date")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    mailed = models.DateField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["company", "day"], name="one_print_file_a_day")]

    def __str__(self) -> str:
        return f"Print file of {self.day} for {self.company}"

    def get_absolute_url(self) -> str:
        return reverse("print-file", args=[self.pk])

    @property
    def activity_scope(self) -> str:
        return self.company.ocn


class PaperCopyQuerySet(models.QuerySet["PaperCopy"]):
    def waiting(self) -> "PaperCopyQuerySet":
        return self.filter(print_file=None, is_void=False)


class PaperCopy(AccountRecord):
    """A bill or letter to be mailed. Only what was given one when it was sent is ever printed."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="paper_copies")
    notice = models.OneToOneField(Notice, models.PROTECT, null=True, related_name="paper_copy")
    # The name and page of the document.
    title = models.TextField()
    path = models.CharField(max_length=100)
    # The address that its PDF has in the envelope's window, if that is known.
    printed_address = models.TextField(blank=True)
    # None until its PDF is made.
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    is_void = models.BooleanField(default=False)
    print_file = models.ForeignKey(PrintFile, models.PROTECT, null=True, related_name="copies")
    first_page = models.PositiveIntegerField(default=0)
    # Always even, counting a blank back.
    pages = models.PositiveIntegerField(default=0)

    objects = PaperCopyQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "paper copies"

    def __str__(self) -> str:
        return f"{self.title}, to {self.account}"

    @property
    def last_page(self) -> int:
        return self.first_page + self.pages - 1

    @property
    def page_range(self) -> str:
        return f"pages {self.first_page} to {self.last_page}"

    @property
    def sheets(self) -> int:
        return self.pages // 2


class Submission(models.Model):
    """A reviewed form that was acted on, kept so that sending it again does nothing."""

    token = models.UUIDField(unique=True)
    # The page that it led to.
    destination = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.token)


class Failure(models.Model):
    """One thing that failed alone. The row goes when the thing succeeds."""

    class Kind(models.TextChoices):
        FILE = "file", "Refused call file"
        INBOX = "inbox", "Inbox"
        RELEASE = "release", "Held calls"
        MAIL = "mail", "Undelivered email"
        NOTICE = "notice", "Notice"

    kind = models.CharField(max_length=10, choices=Kind)
    # Names the thing among those of its kind.
    key = models.CharField(max_length=100)
    subject = models.TextField()
    cause = models.TextField()
    # With none, it is for the staff of every company.
    company = models.ForeignKey(Company, models.CASCADE, null=True, related_name="+")
    account = models.ForeignKey(Account, models.CASCADE, null=True, related_name="+")
    found_at = models.DateTimeField(default=timezone.now)
    is_announced = models.BooleanField(default=False)
    is_dismissed = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "key", "company"], name="one_failure_per_company"),
            models.UniqueConstraint(
                fields=["kind", "key"], condition=models.Q(company=None), name="one_failure_overall"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.subject}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn if self.company else ""
