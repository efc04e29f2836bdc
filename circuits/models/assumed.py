"""Lines at an office that cannot measure, which are billed on assumed minutes (Union 3.7.3)."""

from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import QuerySet
from django.urls import reverse

from circuits.models.requests import OutageClaim
from common.versions import DatedModel, Version
from customers.models import Account, Route
from customers.models.route_rows import RouteRow
from tariffs.models import Office

MOST_LINES = 10_000
# A line that is never idle for 31 days.
MOST_MINUTES = 31 * 24 * 60


class AssumedUsage(DatedModel, RouteRow):
    dated_fields = ("lines", "originating_minutes", "terminating_minutes")

    account = models.ForeignKey(Account, models.PROTECT, related_name="assumed_usage")
    end_office = models.ForeignKey(Office, models.PROTECT, related_name="+")
    lines = models.PositiveIntegerField(default=1, validators=[MaxValueValidator(MOST_LINES)])
    originating_minutes = models.PositiveIntegerField(default=0, validators=[MaxValueValidator(MOST_MINUTES)])
    terminating_minutes = models.PositiveIntegerField(default=0, validators=[MaxValueValidator(MOST_MINUTES)])

    class Meta:
        ordering = ["account__ban", "trunk_group", "end_office__clli"]
        verbose_name = "assumed usage"
        verbose_name_plural = "assumed minutes"
        constraints = [
            models.UniqueConstraint(fields=["account", "trunk_group", "end_office"], name="one_assumed_usage")
        ]

    def __str__(self) -> str:
        return f"Assumed usage of {self.account} on {self.place}"

    def get_absolute_url(self) -> str:
        return reverse("assumed-usage", args=[self.account_id])

    @property
    def place(self) -> str:
        return f"trunk group {self.trunk_group} at {self.end_office.clli}"

    def in_service(self, day: date) -> bool:
        return self.covers(day) and self.on(day).lines > 0

    def clashes_with(self, other: RouteRow) -> bool:
        return isinstance(other, AssumedUsage) and other.end_office_id == self.end_office_id


class AssumedUsageVersion(Version):
    row = models.ForeignKey(AssumedUsage, models.CASCADE, related_name="versions")
    lines = models.PositiveIntegerField(default=0)
    originating_minutes = models.PositiveIntegerField(default=0)
    terminating_minutes = models.PositiveIntegerField(default=0)


class AssumedOutage(OutageClaim):
    amendable = (*OutageClaim.amendable, "lines")
    subject_label = "Lines"
    url_word = "assumed-outage"

    account = models.ForeignKey(Account, models.PROTECT, related_name="assumed_outages")
    usage = models.ForeignKey(AssumedUsage, models.PROTECT, related_name="outages", editable=False)
    lines = models.PositiveIntegerField(
        "lines that were out",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_LINES)],
        help_text="Leave empty if all of them were.",
    )

    def get_absolute_url(self) -> str:
        return self.usage.get_absolute_url()

    @property
    def subject_name(self) -> str:
        return self.usage.place

    @property
    def assignable(self) -> Route:
        return self.usage.route

    @property
    def trunk_group_cell(self) -> str:
        return self.usage.trunk_group

    @property
    def end_office_cell(self) -> str:
        return self.usage.end_office.clli

    def service_fault(self, first_day: date, last_day: date) -> str:
        """Why its lines cannot have been out on these days. Empty if they can."""
        if not self.usage.in_service(first_day) or not self.usage.in_service(last_day):
            return f"No minutes were assumed on {self.subject_name} for some of that time."
        in_service = self.usage.on(first_day).lines
        if self.lines and self.lines > in_service:
            return f"That is more lines than the {in_service} in service."
        return ""

    def of_same_subject(self) -> QuerySet["AssumedOutage"]:
        return self.usage.outages.all()
