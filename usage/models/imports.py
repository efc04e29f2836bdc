"""A call file is stored (Import), turned into Parquet (Reading, Part), and summed (Tally).

Readings and tallies are never edited. When setup changes what a file means, it gets new ones, and
the old ones stay as the evidence behind bills that were issued on them.
"""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from common.frozen import FrozenModel
from common.models import StoredFile
from tariffs.models import Company
from tariffs.ownership import company_ocns, owners_on
from usage.counts import Counts
from usage.models.switches import Switch
from usage.readers.layout import READING_VERSION, SwitchSettings


class Import(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting", "Importing"
        IMPORTED = "imported"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    name = models.CharField("file", max_length=500)
    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    switch = models.ForeignKey(Switch, models.PROTECT, null=True, related_name="imports")
    # Set when the sender is staff of one company only: calls at any other company's offices are held.
    confined_to = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField("received", default=timezone.now)
    received_from = models.CharField("from", max_length=254)
    state = models.CharField(max_length=9, choices=State, default=State.WAITING)
    percent_read = models.PositiveSmallIntegerField(default=0)
    explanation = models.TextField(blank=True)
    # Of two equal calls, the one whose file has the lower rank is billed.
    rank = models.PositiveIntegerField(null=True, unique=True)
    tally = models.OneToOneField("Tally", models.PROTECT, null=True, related_name="latest_of")
    # A digest of the setup when the tally was last found to agree with it.
    checked_against = models.CharField(max_length=24, blank=True)
    # For a file from an inbox, a digest of its name, size and time, so that it is taken once.
    inbox_mark = models.CharField(max_length=24, blank=True)
    # Release 1.0 could not date a sale, and left accepted calls with the seller. By CLLI, this holds the id of
    # the company that owned such an office at the upgrade, or null. The calls stay until that owner changes.
    undated_sales = models.JSONField(default=dict)
    # How it is far from earlier files, in words. Null for a file that release 1.0 imported, which warns no draft.
    doubts = models.JSONField(null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["inbox_mark"], condition=~models.Q(inbox_mark=""), name="taken_once"
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def activity_scope(self) -> str:
        if self.confined_to:
            return self.confined_to.ocn
        return self.switch.activity_scope if self.switch else ""

    @property
    def ocns(self) -> set[str]:
        """The companies whose calls it holds, duplicates included. Empty where there is only one company."""
        if self.tally is None or len(company_ocns()) < 2:
            return set()
        places = self.tally.sums.values_list("end_office", "day").union(
            self.tally.left_out.values_list("end_office", "day")
        )
        ocns = owners_on(places)
        if self.tally.reading.has_data_calls:
            for calls in (self.tally.sums, self.tally.left_out):
                ocns.update(calls.exclude(company=None).values_list("company__ocn", flat=True).distinct())
        return ocns

    @property
    def other_activity_scopes(self) -> set[str]:
        return set() if self.confined_to_id or not self.switch_id else self.ocns

    @property
    def logged_counts(self) -> str:
        """Every company in a file reads the same entry of the log, and none may see another's counts."""
        if self.activity_scope and self.other_activity_scopes - {self.activity_scope}:
            return "Its page gives each company's counts."
        return str(self.counts)

    @property
    def tone(self) -> str:
        match self.state:
            case Import.State.IMPORTED:
                return "good"
            case Import.State.REFUSED:
                return "bad"
            case Import.State.WAITING:
                return "warn"
        return "plain"

    @property
    def counts(self) -> Counts:
        return self.tally.counts if self.tally else Counts()


class Reading(FrozenModel):
    source = models.ForeignKey(Import, models.PROTECT, related_name="readings")
    rejected = models.PositiveBigIntegerField()
    skipped = models.PositiveBigIntegerField()
    rejects = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    passed_over = models.JSONField(default=list)
    # The switch's settings as they were applied.
    settings = models.JSONField()
    # Whether some calls got no direction or end office, which only reading again can give them.
    incomplete = models.BooleanField()
    # Of a mapped file with no header. The switch's next file must match them.
    row_widths = models.JSONField(default=dict)
    # Whether it has dates such as 3/4/2017, and none that shows which of the two numbers is the month.
    could_be_day_first = models.BooleanField(default=False)
    has_data_calls = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Reading {self.pk} of {self.source}"

    @property
    def is_outdated(self) -> bool:
        """Whether its numbers would now be read differently."""
        return SwitchSettings.from_stored(self.settings).version < READING_VERSION


class Part(FrozenModel):
    """One Parquet file of calls. Its time range lets a search for duplicates skip it unopened."""

    reading = models.ForeignKey(Reading, models.PROTECT, related_name="parts")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    calls = models.PositiveIntegerField()
    first_day = models.DateField()
    last_day = models.DateField(db_index=True)

    def __str__(self) -> str:
        return str(self.file)


class Tally(FrozenModel):
    reading = models.ForeignKey(Reading, models.PROTECT, related_name="tallies")
    duplicates = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    # Each end office's state and time zone, as they were applied.
    offices = models.JSONField()
    # For data calls, each circuit's time zone.
    circuit_zones = models.JSONField(default=dict)
    duplicate = models.PositiveBigIntegerField()
    held = models.PositiveBigIntegerField()
    accepted = models.PositiveBigIntegerField()
    accepted_tenths = models.PositiveBigIntegerField()
    # Of the held calls, how many are dismissed or excluded, and their line numbers. They are left out of the sums.
    dismissed = models.PositiveBigIntegerField(default=0)
    dismissed_lines = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    # Calls from before their account's billing_from, which count as skipped.
    billed_elsewhere = models.PositiveBigIntegerField(default=0)
    # Of those, how many repeat a stored call. They are listed with the duplicates, and left out of the sums.
    repeated_elsewhere = models.PositiveBigIntegerField(default=0)
    # As `usage.findings.Findings`. Null if release 1.0 made the tally.
    findings = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"Tally {self.pk}"

    @property
    def counts(self) -> Counts:
        return Counts(
            rejected=self.reading.rejected,
            skipped=self.reading.skipped + self.billed_elsewhere,
            duplicate=self.duplicate,
            held=self.held,
            accepted=self.accepted,
            accepted_tenths=self.accepted_tenths,
        )
