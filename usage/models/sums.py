from django.db import models

from common.frozen import FrozenModel
from customers.models import Account, Route
from tariffs.models import Company
from tariffs.terms import Direction, Jurisdiction
from usage.models.imports import Import, Tally


class Hold(models.TextChoices):
    NO_TRUNK_PATTERN = "no_trunk_pattern", "No trunk pattern matches"
    NO_OFFICE = "no_office", "Unknown end office"
    NO_ACCOUNT = "no_account", "No account has the CIC"
    NO_CIC = "no_cic", "No CIC, and not exactly one account on the trunk group"
    NOT_OPEN = "not_open", "The account was not open"
    NO_ROUTE = "no_route", "No route"
    NO_CIRCUIT = "no_circuit", "Unknown circuit"
    NOT_IN_SERVICE = "not_in_service", "The circuit was not in service"
    TWO_CIRCUITS = "two_circuits", "Several circuits have that name"
    # Counted as skipped, not as held. The calls are kept in case the account's billing_from moves back.
    BILLED_ELSEWHERE = "billed_elsewhere", "Billed by another system"


class DailyUsageQuerySet(models.QuerySet["DailyUsage"]):
    def current(self) -> "DailyUsageQuerySet":
        """The sums that count now: those of each imported file's latest tally."""
        return self.filter(tally__latest_of__state=Import.State.IMPORTED)

    def accepted(self) -> "DailyUsageQuerySet":
        """Access calls only, since a data call is no access minute."""
        return self.accepted_of_any_kind().of_access_calls()

    def accepted_of_any_kind(self) -> "DailyUsageQuerySet":
        return self.current().filter(hold="")

    def of_access_calls(self) -> "DailyUsageQuerySet":
        return self.filter(circuit="")

    def of_data_calls(self) -> "DailyUsageQuerySet":
        return self.exclude(circuit="")

    def held(self) -> "DailyUsageQuerySet":
        return self.current().filter(hold__gt="").exclude(hold=Hold.BILLED_ELSEWHERE)


class DailyUsage(FrozenModel):
    """One file's calls of one kind on one local day. This is all that rating reads."""

    tally = models.ForeignKey(Tally, models.PROTECT, related_name="sums")
    day = models.DateField()
    end_office = models.TextField()
    cic = models.TextField()
    # For a call that no trunk pattern matches, the text of its trunk field.
    trunk_group = models.TextField()
    direction = models.CharField(max_length=11, choices=Direction)
    toll_free = models.BooleanField()
    jurisdiction = models.CharField(max_length=10, choices=Jurisdiction)
    ip = models.BooleanField()
    rows = models.PositiveIntegerField()
    # Differs from `rows` only for summary files, where a row stands for many calls.
    calls = models.PositiveBigIntegerField()
    tenths = models.PositiveBigIntegerField()
    unnumbered = models.PositiveIntegerField()
    # Of the calls and tenths, those of calls over 12 hours. Release 1.0 did not count them.
    long_calls = models.PositiveIntegerField(default=0)
    long_tenths = models.PositiveBigIntegerField(default=0)
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="usage", db_index=False)
    route = models.ForeignKey(Route, models.PROTECT, null=True, related_name="usage", db_index=False)
    hold = models.CharField(max_length=16, choices=Hold, blank=True)

    # The rest are for data calls. The database has their defaults, so that access calls need not insert them.
    # This is the ID or number of the circuit that pays, as the calls give it.
    circuit = models.TextField(default="", db_default="")
    # The two columns that say, with the day, whether a call is local and which period it is in.
    called_prefix = models.TextField(default="", db_default="")
    hour = models.PositiveSmallIntegerField(default=0, db_default=0)
    has_packets = models.BooleanField(default=False, db_default=False)
    public_dial = models.BooleanField(default=False, db_default=False)
    # Each call is rounded up before it is added to these three.
    whole_seconds = models.PositiveBigIntegerField(default=0, db_default=0)
    whole_minutes = models.PositiveBigIntegerField(default=0, db_default=0)
    transactions = models.PositiveBigIntegerField(default=0, db_default=0)
    packets = models.PositiveBigIntegerField(default=0, db_default=0)
    # No foreign key, so that a mistaken circuit can be removed. Its calls are then held again.
    circuit_pk = models.PositiveBigIntegerField(null=True)
    # Says whose the calls are, as an end office does for access calls.
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+", db_index=False)

    objects = DailyUsageQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["account", "day"], name="usage_by_account"),
            models.Index(fields=["end_office", "day"], name="usage_by_office"),
            models.Index(fields=["hold"], condition=models.Q(hold__gt=""), name="held_usage"),
        ]

    def __str__(self) -> str:
        return f"{self.calls} calls at {self.end_office or self.circuit} on {self.day}"


class LeftOutCalls(models.Model):
    """Where and when a tally's duplicate and dismissed calls were, which says whose they are.

    They are counted only once two companies have offices.
    """

    tally = models.ForeignKey(Tally, models.CASCADE, related_name="left_out")
    day = models.DateField()
    end_office = models.TextField()
    # For data calls, which have no end office.
    company = models.ForeignKey(Company, models.CASCADE, null=True, related_name="+", db_index=False)
    duplicate = models.PositiveBigIntegerField()
    dismissed = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"Calls left out at {self.end_office} on {self.day}"
