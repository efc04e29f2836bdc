"""Changes to setup that wait for a person to confirm them. Neither table is a record: old rows are deleted."""

from datetime import timedelta

from django.db import models
from django.urls import reverse
from django.utils import timezone

from customers.models import User

KEPT_FOR = timedelta(days=2)


class KeptUpload(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    # Shared by the files that were uploaded together.
    key = models.CharField(max_length=32, db_index=True)
    name = models.TextField()
    # In Base64, because a backup holds rows as JSON.
    content = models.TextField()
    kept_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class SetupPreview(models.Model):
    """A change with too many rows, or that touches too many bills, to be worked out while its page loads."""

    class State(models.TextChoices):
        WORKING = "working"
        READY = "ready"
        SAVING = "saving"
        REFUSED = "refused"
        SAVED = "saved"

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    title = models.CharField(max_length=200)
    # The page to go to afterward.
    back = models.CharField(max_length=200)
    change = models.JSONField()
    state = models.CharField(max_length=7, choices=State, default=State.WORKING)
    # Rises each time that it is started again, so that an earlier task's result is ignored.
    attempt = models.PositiveIntegerField(default=1)
    updated_at = models.DateTimeField(default=timezone.now)
    # A digest of the records that it was worked out on.
    basis = models.CharField(max_length=64, blank=True)
    # What the page shows of each account, and which accounts those are.
    consequence = models.TextField(blank=True)
    shown_accounts = models.JSONField(default=list)
    # What was saved, or why it was refused.
    message = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("setup-preview", args=[self.pk])

    @property
    def is_under_way(self) -> bool:
        return self.state in (self.State.WORKING, self.State.SAVING)

    @property
    def seal(self) -> str:
        return f"{self.attempt}-{self.basis}"
