"""What carriers ask for, and staff complete or confirm."""

from datetime import date, datetime
from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from circuits.models.inventory import QUANTITY, Circuit
from common.model_fields import OpenChoiceField
from common.numbers import format_count
from customers.models import Account, AccountRecord
from tariffs.elements import family_of
from tariffs.models import Office
from tariffs.models.catalog import defined_service_names, service_of
from tariffs.services import RESERVED_CODES, service_choices


class Order(AccountRecord):
    """To add a circuit or, if it names one, to disconnect it. If it names a trunk group, to resize that."""

    class Unit(models.TextChoices):
        TRUNK = "trunk", "Trunks"
        LINE = "line", "Lines"
        BUSY_HOUR_MINUTE = "busy-hour minute", "Busy-hour minutes"

    class State(models.TextChoices):
        WAITING = "waiting"
        COMPLETED = "completed"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    account = models.ForeignKey(Account, models.PROTECT, related_name="orders")
    circuit = models.ForeignKey(Circuit, models.PROTECT, null=True, related_name="orders")
    service = OpenChoiceField(
        max_length=40,
        choices=service_choices,
        more=defined_service_names,
        heading_of=family_of,
        reserved=RESERVED_CODES,
    )
    quantity = models.PositiveIntegerField(default=1, validators=QUANTITY)
    term = models.PositiveSmallIntegerField(
        "term, in months", null=True, blank=True, help_text="Leave empty for month-to-month."
    )
    volume = models.BooleanField("the term is a volume plan", default=False)
    wanted = models.DateField("requested date")
    note = models.TextField("locations and details", blank=True, max_length=2000)
    placed = models.DateField()
    state = models.CharField(max_length=9, choices=State, default=State.WAITING)
    answer = models.TextField(blank=True)
    # The day of the installation or disconnection. A PIU given with the order takes effect then.
    completed = models.DateField(null=True, editable=False)
    # Counted so that staff never decide on details that the carrier has since replaced.
    amendments = models.PositiveIntegerField(default=0)
    # A trunk order has these, and no service.
    trunk_group = models.CharField(max_length=40, blank=True, default="")
    end_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    unit = models.CharField("counted in", max_length=16, choices=Unit, default=Unit.TRUNK)
    removes = models.BooleanField(default=False)
    # The circuit that completing it added.
    installed_circuit = models.ForeignKey(
        Circuit, models.SET_NULL, null=True, editable=False, related_name="+"
    )
    # Counted so that each answer has an email of its own.
    reopenings = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Order {self.number}"

    @property
    def number(self) -> str:
        return f"O-{self.pk:05d}"

    @property
    def is_switched(self) -> bool:
        """Only switched access is ordered with a PIU."""
        return bool(self.trunk_group) or service_of(self.service).switched

    @property
    def is_disconnection(self) -> bool:
        """Of a circuit, or of some of a group's trunks."""
        return self.removes or self.circuit_id is not None

    @property
    def is_canceled(self) -> bool:
        return self.state in (self.State.WITHDRAWN, self.State.DECLINED)

    @property
    def request(self) -> str:
        if self.end_office:
            verb = "Remove" if self.removes else "Add"
            count = format_count(self.quantity, self.unit)
            return f"{verb} {count} in trunk group {self.trunk_group} at {self.end_office.clli}"
        if self.circuit:
            return f"Disconnect {self.circuit.code}"
        return f"Add {self.quantity} × {self.get_service_display()}"

    @property
    def tone(self) -> str:
        if self.state == self.State.WAITING:
            return "warn"
        if self.state == self.State.COMPLETED:
            return "good"
        return "plain"


class OutageClaim(AccountRecord):
    """A subclass adds its `account`, and the service that was interrupted."""

    # What the carrier may change until staff confirm it.
    amendable: ClassVar[tuple[str, ...]] = ("began_at", "restored_at", "note")
    subject_label: ClassVar[str]
    # Ends the names of its pages, as in `confirm-outage`.
    url_word: ClassVar[str]

    class Cause(models.TextChoices):
        COMPANY = "company", "The company's service failed"
        SURRENDER = "surrender", "Surrendered at the company's request"
        NEGLIGENCE = "negligence", "The customer's negligence"
        EQUIPMENT = "equipment", "Equipment that is not the company's"
        NO_ACCESS = "no_access", "The customer refused access"
        RELEASED = "released", "Released for an agreed time"
        IMPAIRED = "impaired", "The customer kept using it impaired"

    began_at = models.DateTimeField("trouble reported")
    restored_at = models.DateTimeField("service restored")
    discovered_at = models.DateTimeField(null=True)
    claimed = models.DateField()
    note = models.TextField(blank=True)
    # Empty until staff confirm it.
    cause = models.CharField(max_length=10, choices=Cause, blank=True)
    excluded_minutes = models.PositiveIntegerField(default=0)
    incident = models.CharField(max_length=60, blank=True)
    # Counted so that staff never decide on details that the carrier has since replaced.
    amendments = models.PositiveIntegerField(default=0)
    withdrawn = models.DateField(null=True)

    class Meta:
        abstract = True
        ordering = ["-began_at"]

    def __str__(self) -> str:
        return f"Outage of {self.subject_name}"

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    @property
    def subject_name(self) -> str:
        raise NotImplementedError

    def service_fault(self, first_day: date, last_day: date) -> str:
        """Why the service cannot have been out on these days. Empty if it can."""
        raise NotImplementedError

    def of_same_subject(self) -> models.QuerySet[Any]:
        raise NotImplementedError

    @property
    def is_waiting(self) -> bool:
        return not self.cause and not self.withdrawn

    @property
    def started_at(self) -> datetime:
        """When it was reported, or when the company discovered it if that was earlier."""
        return min(self.began_at, self.discovered_at or self.began_at)

    @property
    def minutes(self) -> int:
        # Subtracting two local times would ignore a change of the clocks between them.
        seconds = self.restored_at.timestamp() - self.started_at.timestamp()
        return max(int(seconds // 60) - self.excluded_minutes, 0)


class Outage(OutageClaim):
    subject_label = "Circuit"
    url_word = "outage"

    account = models.ForeignKey(Account, models.PROTECT, related_name="outages")
    circuit = models.ForeignKey(Circuit, models.PROTECT, related_name="outages")

    def get_absolute_url(self) -> str:
        return reverse("circuit", args=[self.circuit_id])

    @property
    def subject_name(self) -> str:
        return self.circuit.code

    def service_fault(self, first_day: date, last_day: date) -> str:
        if self.circuit.in_service(first_day) and self.circuit.in_service(last_day):
            return ""
        return f"{self.circuit} was not in service for all of that time."

    def of_same_subject(self) -> models.QuerySet["Outage"]:
        return self.circuit.outages.all()
