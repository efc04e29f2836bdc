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
    # A carrier's own notice has only `assignee`, until staff choose the account as they acknowledge it.
    to_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="assignments_in")
    assignee = models.CharField("new carrier", max_length=200, blank=True, default="")
    note = models.TextField("details", max_length=2000, blank=True, default="")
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
    def new_account(self) -> Account:
        """Use it only once the account is chosen."""
        assert self.to_account
        return self.to_account

    @property
    def new_carrier(self) -> str:
        return self.to_account.carrier_name if self.to_account else self.assignee

    @property
    def tone(self) -> str:
        if self.state == self.State.WAITING:
            return "warn"
        if self.state == self.State.ACKNOWLEDGED:
            return "good"
        return "plain"
