from django.db import models

from common.frozen import FrozenModel
from customers.models import Account, Route
from tariffs.terms import Direction, Jurisdiction
from usage.models.imports import Import, Tally


class Hold(models.TextChoices):
    NO_TRUNK_PATTERN = "no_trunk_pattern", "No trunk pattern matches"
    NO_OFFICE = "no_office", "Unknown end office"
    NO_ACCOUNT = "no_account", "No account has the CIC"
    NO_CIC = "no_cic", "No CIC, and not exactly one account on the trunk group"
    NOT_OPEN = "not_open", "The account was not open"
    NO_ROUTE = "no_route", "No route"
    # Counted as skipped, not as held. The calls are kept in case the account's billing_from moves back.
    BILLED_ELSEWHERE = "billed_elsewhere", "Billed by another system"


class DailyUsageQuerySet(models.QuerySet["DailyUsage"]):
    def current(self) -> "DailyUsageQuerySet":
        """The sums that count now: those of each imported file's latest tally."""
        return self.filter(tally__latest_of__state=Import.State.IMPORTED)

    def accepted(self) -> "DailyUsageQuerySet":
        return self.current().filter(hold="")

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

    objects = DailyUsageQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["account", "day"], name="usage_by_account"),
            models.Index(fields=["end_office", "day"], name="usage_by_office"),
            models.Index(fields=["hold"], condition=models.Q(hold__gt=""), name="held_usage"),
        ]

    def __str__(self) -> str:
        return f"{self.calls} calls at {self.end_office} on {self.day}"


class LeftOutCalls(models.Model):
    """Where and when a tally's duplicate and dismissed calls were, which says whose they are.

    They are counted only once two companies have offices.
    """

    tally = models.ForeignKey(Tally, models.CASCADE, related_name="left_out")
    day = models.DateField()
    end_office = models.TextField()
    duplicate = models.PositiveBigIntegerField()
    dismissed = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"Calls left out at {self.end_office} on {self.day}"
