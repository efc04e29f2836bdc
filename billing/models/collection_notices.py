from datetime import date
from typing import Any

from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.urls import reverse

from common.dates import format_date
from correspondence.models import Mailing, Notice
from customers.models import Account, AccountRecord
from tariffs.grounds import LONGEST_DESCRIPTION, LONGEST_SECTION


class CollectionNotice(AccountRecord):
    """A notice of nonpayment or another breach, and the steps taken under it (Union and Hollis 2.1.8)."""

    class Step(models.TextChoices):
        BOTH = "both", "Refusal of orders and discontinuance of service"
        REFUSAL = "refusal", "Refusal of new orders"
        DISCONTINUANCE = "discontinuance", "Discontinuance of service"

    class State(models.TextChoices):
        OPEN = "open"
        CURED = "cured"
        WITHDRAWN = "withdrawn"

    account = models.ForeignKey(Account, models.PROTECT, related_name="collection_notices")
    step = models.CharField(max_length=14, choices=Step)
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="collection_notice")
    # A copy of the number on the notice's latest mailing.
    certified_mail_number = models.CharField(max_length=40, blank=True)
    # Copied from the rule set. Both are empty for nonpayment.
    ground = models.CharField(max_length=LONGEST_DESCRIPTION, blank=True, default="")
    ground_section = models.CharField(max_length=LONGEST_SECTION, blank=True, default="")
    state = models.CharField(max_length=9, choices=State, default=State.OPEN)
    # The day that it was marked cured, or withdrawn.
    settled = models.DateField(null=True)
    # The day that staff took each step, for as long as the step stands.
    refused = models.DateField(null=True)
    ended = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.get_step_display()} on {self.account}"

    def get_absolute_url(self) -> str:
        return reverse("breach", args=[self.pk])

    @property
    def number(self) -> str:
        return self.notice.number

    @property
    def letter_key(self) -> str:
        """How the key of each later letter under it begins."""
        return f"breach:{self.pk}:"

    @property
    def is_for_payment(self) -> bool:
        return not self.ground

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN

    @property
    def ground_text(self) -> str:
        return "Nonpayment" if self.is_for_payment else f"{self.ground} ({self.ground_section})"

    @property
    def first_step_date(self) -> date:
        assert self.notice.deadline
        return self.notice.deadline

    @property
    def status(self) -> str:
        parts = []
        if self.settled:
            parts.append(f"{self.get_state_display()} on {format_date(self.settled)}.")
        if self.refused:
            parts.append(f"Orders are refused since {format_date(self.refused)}.")
        if self.ended and self.account.closed:
            parts.append(f"The last day of service is {format_date(self.account.closed)}.")
        return " ".join(parts) or "No step has been taken."

    def warned_of(self, step: str) -> bool:
        return self.step in (step, self.Step.BOTH)


@receiver(post_save, sender=Mailing)
def _copy_certified_mail_number(instance: Mailing, raw: bool, **_: Any) -> None:
    if not raw:
        CollectionNotice.objects.filter(notice=instance.notice_id).update(
            certified_mail_number=instance.number
        )


class BlockingRequest(AccountRecord):
    """A letter that asks a joint provider to block a carrier's calls (Hollis 2.1.8(B))."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    collection_notice = models.ForeignKey(CollectionNotice, models.PROTECT, related_name="blocking_requests")
    provider = models.CharField(max_length=200)
    address = models.TextField(max_length=500)
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="+")
    # The letter that took it back.
    withdrawal = models.OneToOneField(Notice, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Request to {self.provider} on {self.account}"
