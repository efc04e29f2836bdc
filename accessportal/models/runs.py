"""The record of each overnight run."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from customers.models import Account


class State(models.TextChoices):
    WAITING = "waiting", "Running"
    DONE = "done"
    HELD = "held"
    FAILED = "failed"


TONES = {State.WAITING: "plain", State.DONE: "good", State.HELD: "warn", State.FAILED: "bad"}


class Run(models.Model):
    through = models.DateField()
    started_at = models.DateTimeField("started", default=timezone.now)
    started_by = models.CharField(max_length=254)
    finished_at = models.DateTimeField("finished", null=True)
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Overnight run through {self.through}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def tone(self) -> str:
        return TONES[State(self.state)]


class Step(models.Model):
    """One piece of a run. Every step can safely be done twice."""

    class Stage(models.IntegerChoices):
        CALLS = 1, "Import calls"
        BILLS = 2, "Bill an account"
        NOTICES = 3, "Send notices"

    run = models.ForeignKey(Run, models.CASCADE, related_name="steps")
    stage = models.PositiveSmallIntegerField(choices=Stage)
    account = models.ForeignKey(Account, models.CASCADE, null=True, related_name="+")
    state = models.CharField(max_length=7, choices=State, default=State.WAITING)
    report = models.TextField(blank=True)
    # The report that staff have been sent, so that a retry which fails the same way sends nothing.
    reported = models.TextField(blank=True, default="")
    dismissed_by = models.CharField(max_length=254, blank=True, default="")
    finished_at = models.DateTimeField("finished", null=True)

    class Meta:
        ordering = ["stage", "pk"]
        indexes = [models.Index(fields=["run", "state", "stage"], name="steps_by_state")]

    def __str__(self) -> str:
        return f"{self.get_stage_display()} {self.account or ''}".strip()

    @staticmethod
    def claim_name(pk: int) -> str:
        return f"step:{pk}"

    @property
    def tone(self) -> str:
        return TONES[State(self.state)]
