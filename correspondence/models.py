"""What the two sides say to each other. Factor cases and billing disputes both keep theirs here."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone

from common.attachments import Attachment
from common.frozen import FrozenModel
from common.models import StoredFile
from customers.models import Account, AccountRecord, User


class Side(models.TextChoices):
    STAFF = "staff", "Company"
    CARRIER = "carrier"
    AUDITOR = "auditor"
    SYSTEM = "system", "Portal"


class Thread(AccountRecord):
    account = models.ForeignKey(Account, models.PROTECT, related_name="threads")
    # The name and page of the case or dispute that it belongs to.
    title = models.CharField(max_length=100)
    path = models.CharField(max_length=100)
    # An outside auditor, who sees this thread and nothing else.
    guest = models.ForeignKey(User, models.PROTECT, null=True, related_name="guest_threads")

    def __str__(self) -> str:
        return self.title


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


class NoticePdf(FrozenModel):
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="pdf")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"PDF of {self.notice}"
