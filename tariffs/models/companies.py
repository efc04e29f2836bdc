from decimal import Decimal

from django.core.validators import MaxValueValidator
from django.db import models

from common.model_fields import ExactDecimalField
from common.versions import DatedModel, Version
from tariffs.codes import four_digits
from tariffs.holidays import BusinessCalendar
from tariffs.models.rule_sets import RuleSet
from tariffs.terms import MinuteRounding, PvuMethod


class Company(DatedModel):
    """A local telephone company that bills."""

    class Approval(models.TextChoices):
        AUTOMATIC = "automatic"
        ON_WARNING = "on_warning", "On a warning"
        ALWAYS = "always"

    billing_settings = ("rules", "pvu_method", "minute_rounding", "default_piu", "late_daily_rate")
    dated_fields = ("intrastate_tariff", "interstate_tariff", "deposit_daily_rate", *billing_settings)
    code_field = "ocn"
    tidy_code = staticmethod(four_digits)

    ocn = models.CharField(
        "OCN", max_length=8, unique=True, help_text="Operating company number, such as 0049."
    )
    name = models.CharField(max_length=200)
    state = models.CharField(max_length=20, help_text="Two letters, such as NH.")
    time_zone = models.CharField(max_length=60, help_text="Such as America/New_York.")
    rules = models.ForeignKey(
        RuleSet,
        models.PROTECT,
        verbose_name="rule set",
        help_text=(
            "The tariff whose deadlines, holidays and sections apply. If yours is none of these, "
            "add a rule set first."
        ),
    )
    intrastate_tariff = models.CharField(max_length=100, help_text="The tariff's name in the rates table.")
    interstate_tariff = models.CharField(max_length=100, help_text="Also prices intrastate VoIP minutes.")
    pvu_method = models.CharField(
        "PVU method",
        max_length=11,
        choices=PvuMethod,
        default=PvuMethod.FACTOR,
        help_text="Choose call detail only if your call records say which subscribers are served over IP.",
    )
    minute_rounding = models.CharField(max_length=7, choices=MinuteRounding, default=MinuteRounding.NEAREST)
    default_piu = models.PositiveSmallIntegerField(
        "default PIU",
        default=50,
        validators=[MaxValueValidator(100)],
        help_text="Used until a carrier files a PIU.",
    )
    late_daily_rate = ExactDecimalField(
        null=True, blank=True, help_text="Leave empty to use the rule set's rate."
    )
    deposit_daily_rate = ExactDecimalField(
        null=True, blank=True, help_text="Leave empty to use the rule set's rate."
    )
    bill_approval = models.CharField(
        max_length=10,
        choices=Approval,
        default=Approval.ON_WARNING,
        help_text="When a bill waits for a person before it is issued.",
    )
    back_billing_months = models.PositiveSmallIntegerField(
        default=24,
        validators=[MaxValueValidator(240)],
        help_text="How far back an issued bill is still corrected.",
    )
    approval_limit_cents = models.PositiveBigIntegerField(
        "approval limit, in dollars",
        default=500_00,
        help_text="A larger credit or charge needs a second person's approval.",
    )
    remit_to = models.TextField(
        "remit-to address", blank=True, max_length=500, help_text="Printed on each bill."
    )
    contact = models.CharField(
        max_length=200, blank=True, help_text="A phone or email for billing questions."
    )
    address = models.TextField(
        "mailing address", blank=True, max_length=300, help_text="Printed in the letterhead of each letter."
    )
    signer = models.CharField(max_length=150, blank=True, help_text="The person who signs letters.")
    signer_title = models.CharField("signer's title", max_length=150, blank=True)
    commission = models.CharField(
        max_length=200, blank=True, help_text="The regulator that letters name as the carrier's recourse."
    )

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "companies"

    def __str__(self) -> str:
        return f"{self.name} ({self.ocn})"

    @property
    def activity_scope(self) -> str:
        return self.ocn

    @property
    def late_rate(self) -> Decimal | None:
        return self.rules.late_daily_rate if self.late_daily_rate is None else self.late_daily_rate

    @property
    def deposit_rate(self) -> Decimal | None:
        return self.rules.deposit_daily_rate if self.deposit_daily_rate is None else self.deposit_daily_rate

    def calendar(self) -> BusinessCalendar:
        added = {}
        if self.rules.counts_added_days:
            added = dict(self.closed_days.values_list("day", "name"))
        return BusinessCalendar(tuple(self.rules.holidays.split()), added)


class CompanyVersion(Version):
    row = models.ForeignKey(Company, models.CASCADE, related_name="versions")
    intrastate_tariff = models.CharField(max_length=100, blank=True)
    interstate_tariff = models.CharField(max_length=100, blank=True)
    deposit_daily_rate = ExactDecimalField(null=True)
    rules = models.ForeignKey(RuleSet, models.PROTECT, null=True, related_name="+")
    pvu_method = models.CharField(max_length=11, blank=True)
    minute_rounding = models.CharField(max_length=7, blank=True)
    default_piu = models.PositiveSmallIntegerField(null=True)
    late_daily_rate = ExactDecimalField(null=True)
    # The settings that were saved with no date, and are here only so that an earlier version does not hide
    # them. Each has the dated value that it replaced on this same day, or null.
    undated = models.JSONField(default=dict)
    # Its settings that an undated value has since replaced, for every bill that was not issued by then.
    replaced = models.JSONField(default=list)


class FormerOcn(models.Model):
    """A code that a company gave up. The activity log cannot change, so its older entries still carry it."""

    # None once the company is removed.
    company = models.ForeignKey(Company, models.SET_NULL, null=True, related_name="former_ocns")
    ocn = models.CharField(max_length=8)
    # The id of the log's newest entry at the time. Later entries under this code are its next holder's.
    last_entry = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.ocn


class ClosedDay(models.Model):
    company = models.ForeignKey(Company, models.PROTECT, related_name="closed_days")
    day = models.DateField()
    name = models.CharField(max_length=100)

    class Meta:
        ordering = ["-day"]
        constraints = [models.UniqueConstraint(fields=["company", "day"], name="one_closed_day")]

    def __str__(self) -> str:
        return f"{self.name}, {self.day}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn
