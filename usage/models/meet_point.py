"""A carrier's monthly record of its usage on meet-point routes (Union 2.3.12, Hollis 2.3.13)."""

from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from common.dates import month_end
from common.models import StoredFile
from customers.models import Account, AccountRecord, Route
from customers.models.route_rows import RouteRow
from tariffs.terms import Direction
from usage.models.imports import Import


class RecordRequirement(RouteRow):
    """Staff's word that a route needs the record. Without one, nothing is asked of the carrier."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="record_requirements")
    billed = models.BooleanField("bill from the carrier's record", default=False)
    business_day = models.PositiveSmallIntegerField(
        "due on business day", default=1, validators=[MinValueValidator(1), MaxValueValidator(15)]
    )

    class Meta:
        ordering = ["account__ban", "trunk_group", "first_day"]
        verbose_name = "required meet-point record"
        constraints = [
            models.UniqueConstraint(
                fields=["account", "trunk_group", "first_day"], name="one_record_requirement"
            )
        ]

    def __str__(self) -> str:
        return f"Monthly record of {self.account} for trunk group {self.trunk_group}"


class MeetPointRecord(AccountRecord):
    class State(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    account = models.ForeignKey(Account, models.PROTECT, related_name="meet_point_records")
    # Its first day.
    month = models.DateField()
    received = models.DateField()
    received_from = models.CharField(max_length=254)
    name = models.CharField(max_length=255)
    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    state = models.CharField(max_length=9, choices=State, default=State.WAITING)
    # Why it was declined, or why staff last took back their decision.
    reason = models.CharField(max_length=300, blank=True)
    # Counted so that each decision has an email of its own.
    reopenings = models.PositiveIntegerField(default=0)
    # While it is accepted, the call file that its billed rows were imported as.
    source = models.OneToOneField(Import, models.PROTECT, null=True, related_name="meet_point_record")

    class Meta:
        ordering = ["-month", "-pk"]
        verbose_name = "meet-point record"

    def __str__(self) -> str:
        return f"Meet-point record {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("meet-point-record", args=[self.pk])

    @property
    def number(self) -> str:
        return f"MP-{self.pk:05d}"

    @property
    def days(self) -> tuple[date, date]:
        return self.month, month_end(self.month)

    @property
    def tone(self) -> str:
        if self.state == self.State.WAITING:
            return "warn"
        return "good" if self.state == self.State.ACCEPTED else "plain"


# A record in one of these states meets the month's requirement.
STANDING = (MeetPointRecord.State.WAITING, MeetPointRecord.State.ACCEPTED)


class RecordRow(models.Model):
    record = models.ForeignKey(MeetPointRecord, models.CASCADE, related_name="rows")
    route = models.ForeignKey(Route, models.PROTECT, related_name="+")
    day = models.DateField()
    end_office = models.CharField(max_length=11)
    direction = models.CharField(max_length=11, choices=Direction)
    other_ocn = models.CharField(max_length=4)
    tenths = models.PositiveBigIntegerField()
    # The row in the `summary` layout, by column, in the spellings that an import takes.
    cells = models.JSONField()
    # Set when the record is accepted.
    billed = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.direction} minutes at {self.end_office} on {self.day}"
