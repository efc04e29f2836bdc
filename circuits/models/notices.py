"""What the company tells carriers about their service."""

from datetime import datetime

from django.db import models
from django.urls import reverse

from circuits.models.inventory import Circuit
from common.local_times import local_time_text
from common.models import StoredFile
from correspondence.models import Notice
from customers.models import Account, AccountRecord
from tariffs.models import Company


class ServiceNotice(models.Model):
    """One notice, of which each account that it concerns gets a letter."""

    class Kind(models.TextChoices):
        NUMBERS = "numbers", "Number or prefix change"
        FACILITIES = "facilities", "Change to facilities"
        WORK = "work", "Work that affects service"

    class State(models.TextChoices):
        GIVEN = "given"
        REPLACED = "replaced"
        WITHDRAWN = "withdrawn"

    company = models.ForeignKey(Company, models.PROTECT, related_name="service_notices")
    kind = models.CharField(max_length=10, choices=Kind)
    effective = models.DateField()
    change = models.TextField(max_length=5000)
    reasons = models.TextField(max_length=5000, blank=True)
    emergency = models.TextField(max_length=5000, blank=True)
    given = models.DateField()
    # The day from which its lead time counts. A replacement may keep that of the notice before it.
    first_given = models.DateField()
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    state = models.CharField(max_length=9, choices=State, default=State.GIVEN)
    withdrawal_reason = models.TextField(max_length=5000, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Notice {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("service-notice", args=[self.pk])

    @property
    def number(self) -> str:
        return f"S-{self.pk:05d}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn

    @property
    def tone(self) -> str:
        return "good" if self.state == self.State.GIVEN else "plain"


class ServiceNoticeLetter(AccountRecord):
    service_notice = models.ForeignKey(ServiceNotice, models.PROTECT, related_name="letters")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    letter = models.OneToOneField(Notice, models.PROTECT, related_name="+")
    # The ids of the account's circuits that it names. With none, it may concern any of them.
    circuit_ids = models.JSONField(default=list)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.service_notice} to {self.account}"


class Discontinuance(AccountRecord):
    """A time for which the company stops a service that interferes with others. It earns no outage credit."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="discontinuances")
    # With none, it is all of the account's service.
    circuit = models.ForeignKey(
        Circuit, models.PROTECT, null=True, related_name="discontinuances", editable=False
    )
    began_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)
    fault = models.TextField(max_length=5000)
    # Counted so that each letter about it has a key of its own.
    letters_sent = models.PositiveIntegerField(default=0, editable=False)
    withdrawn = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ["-began_at"]
        verbose_name = "temporary discontinuance"

    def __str__(self) -> str:
        return f"Temporary discontinuance of {self.service}"

    @property
    def service(self) -> str:
        return f"circuit {self.circuit.code}" if self.circuit else f"all service on {self.account}"

    def covers(self, circuit: Circuit, start: datetime, end: datetime | None) -> bool:
        """Whether it stands, and takes in some of this time on the circuit."""
        is_for_it = self.circuit_id == circuit.pk or (
            self.circuit_id is None and self.account_id == circuit.account_id
        )
        return is_for_it and self.overlaps(start, end)

    def overlaps(self, start: datetime, end: datetime | None) -> bool:
        begins_in_time = end is None or self.began_at < end
        return not self.withdrawn and begins_in_time and (self.ended_at is None or start < self.ended_at)

    @property
    def circuit_code_cell(self) -> str:
        return self.circuit.code if self.circuit else ""

    @property
    def began_at_cell(self) -> str:
        return local_time_text(self.began_at, self.account.company.time_zone)

    @property
    def ended_at_cell(self) -> str:
        return local_time_text(self.ended_at, self.account.company.time_zone)


class LayoutReport(AccountRecord):
    """A design layout report. It has no file while it is only requested."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="layout_reports")
    circuit = models.ForeignKey(Circuit, models.PROTECT, related_name="layout_reports")
    requested = models.DateField(null=True)
    note = models.TextField(max_length=5000, blank=True)
    attached = models.DateField(null=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    given_name = models.CharField(max_length=255, blank=True)
    ending = models.CharField(max_length=5, blank=True)
    # The circuit as it stood when the report was attached. Once it differs, another is owed.
    makeup = models.JSONField(default=dict)
    withdrawn = models.DateField(null=True)

    class Meta:
        ordering = ["pk"]
        verbose_name = "design layout report"

    def __str__(self) -> str:
        return f"Design layout report of {self.circuit.code}"

    def get_absolute_url(self) -> str:
        return reverse("layout-reports", args=[self.circuit_id])
