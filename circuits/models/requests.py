"""What carriers ask for, and staff complete or confirm."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, ClassVar

from django.db import models
from django.urls import reverse

from circuits.models.inventory import QUANTITY, Circuit, Program
from common.local_times import local_time_text
from common.model_fields import OpenChoiceField
from common.numbers import format_count
from customers.models import Account, AccountRecord, Route
from tariffs.elements import family_of
from tariffs.models import Office
from tariffs.models.catalog import defined_service_names, service_of
from tariffs.services import RESERVED_CODES, plan_name, plan_of, service_choices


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
    # An order to change a term or a speed has these. Its `wanted` day is the one that the tariff sets.
    changed_circuit = models.ForeignKey(Circuit, models.PROTECT, null=True, related_name="term_orders")
    program = models.CharField(max_length=17, choices=Program, blank=True, default="")
    speed = models.PositiveSmallIntegerField(null=True)
    keeps_term = models.BooleanField(default=False)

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
    def plan(self) -> str:
        return plan_of(self.term, volume=self.volume, rewards=bool(self.program))

    @property
    def request(self) -> str:
        if self.changed_circuit:
            wanted = [] if self.keeps_term else [plan_name(self.plan)]
            wanted += [f"speed {self.speed}"] if self.speed else []
            return f"Change {self.changed_circuit.code} to: {', '.join(wanted)}"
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
        TESTS = "tests", "Tests at an agreed time"
        DISCONTINUANCE = "discontinuance", "A temporary discontinuance"
        RECONFIGURATION = "reconfiguration", "An invalid reconfiguration"
        MAINTENANCE = "maintenance", "Routine maintenance"
        SOFTWARE = "software", "A software update"

    # These earn no credit only on a service that has them among its `outage_exclusions`.
    EXCLUDABLE_CAUSES = (Cause.RECONFIGURATION, Cause.MAINTENANCE, Cause.SOFTWARE)
    # Set by `outages_of`: the start and end, as ISO text, of each temporary discontinuance within it.
    discontinued: Sequence[Sequence[str]] = ()

    began_at = models.DateTimeField("trouble reported")
    restored_at = models.DateTimeField("service restored")
    discovered_at = models.DateTimeField(null=True)
    claimed = models.DateField()
    note = models.TextField(blank=True)
    # Empty until staff confirm it.
    cause = models.CharField(max_length=15, choices=Cause, blank=True)
    excluded_minutes = models.PositiveIntegerField(default=0)
    construction_noticed = models.DateField("notice of special construction received", null=True, blank=True)
    construction_approved = models.DateField(
        "approval of special construction received", null=True, blank=True
    )
    incident = models.CharField(max_length=60, blank=True)
    # Counted so that staff never decide on details that the carrier has since replaced.
    amendments = models.PositiveIntegerField(default=0, editable=False)
    withdrawn = models.DateField(null=True, editable=False)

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

    @property
    def assignable(self) -> Circuit | Route:
        """The row that says when an assignment put the service on this account, or took it off."""
        raise NotImplementedError

    @property
    def excluded_causes(self) -> Sequence[str]:
        """Those of `EXCLUDABLE_CAUSES` that earn no credit on this service."""
        return ()

    @property
    def cause_earns_credit(self) -> bool:
        if self.cause in self.EXCLUDABLE_CAUSES:
            return self.cause not in self.excluded_causes
        return self.cause in (self.Cause.COMPANY, self.Cause.SURRENDER)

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
        """Before any discontinuance or wait for approval. `counted_minutes` takes those off too."""
        # Subtracting two local times would ignore a change of the clocks between them.
        seconds = self.restored_at.timestamp() - self.started_at.timestamp()
        return max(int(seconds // 60) - self.excluded_minutes, 0)

    @property
    def began_at_cell(self) -> str:
        return local_time_text(self.began_at, self.account.company.time_zone)

    @property
    def restored_at_cell(self) -> str:
        return local_time_text(self.restored_at, self.account.company.time_zone)

    @property
    def discovered_at_cell(self) -> str:
        return local_time_text(self.discovered_at, self.account.company.time_zone)


class Outage(OutageClaim):
    subject_label = "Circuit"
    url_word = "outage"

    account = models.ForeignKey(Account, models.PROTECT, related_name="outages")
    circuit = models.ForeignKey(Circuit, models.PROTECT, related_name="outages", editable=False)

    def get_absolute_url(self) -> str:
        return reverse("circuit", args=[self.circuit_id])

    @property
    def subject_name(self) -> str:
        return self.circuit.code

    @property
    def assignable(self) -> Circuit:
        return self.circuit

    @property
    def excluded_causes(self) -> Sequence[str]:
        return self.circuit.kind.outage_exclusions

    def of_same_subject(self) -> models.QuerySet["Outage"]:
        return self.circuit.outages.all()

    @property
    def circuit_code_cell(self) -> str:
        return self.circuit.code
