from django.db import models

from customers.models import Account, AccountRecord


class ServiceAssignment(AccountRecord):
    """The passing of an account's circuits, routes and CICs to another account (Union and Hollis 2.1.2(A))."""

    class State(models.TextChoices):
        WAITING = "waiting"
        ACKNOWLEDGED = "acknowledged"
        DECLINED = "declined"
        CANCELED = "canceled"

    account = models.ForeignKey(Account, models.PROTECT, related_name="assignments_out")
    to_account = models.ForeignKey(Account, models.PROTECT, related_name="assignments_in")
    noticed = models.DateField("notice received")
    answer_by = models.DateField()
    effective = models.DateField(help_text="The first day on the new account.")
    to_receiver = models.BooleanField(
        "the new account is a receiver or trustee, which takes on no debt", default=False
    )
    state = models.CharField(max_length=12, choices=State, default=State.WAITING)
    answer = models.TextField(blank=True)
    # What acknowledging it changed, as `circuits.assigned_rows.MovedRows` has it.
    moved = models.JSONField(default=dict)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "assignment"

    def __str__(self) -> str:
        return f"Assignment {self.number}"

    @property
    def number(self) -> str:
        return f"AS-{self.pk:05d}"

    @property
    def tone(self) -> str:
        if self.state == self.State.WAITING:
            return "warn"
        if self.state == self.State.ACKNOWLEDGED:
            return "good"
        return "plain"
