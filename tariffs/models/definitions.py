"""Services and one-time charges that staff define, beside those in data/services.toml."""

from dataclasses import replace

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from tariffs.services import EACH, OneTimeCharge, Service

PARTS = (EACH, "mile", "termination")


class DefinedService(models.Model):
    class Plan(models.TextChoices):
        ACCESS = "access", "By the day, from 24 hours"
        SURRENDER = "surrender", "By the half hour or any part of one"
        HALF_HOUR = "half_hour", "By the half hour, from 30 minutes"
        FASTDATA_1544 = "fastdata_1544", "By the half hour, and at least 35% from 2 hours"

    # The fields that can change an amount.
    priced_fields = ("parts", "minimum_months", "outage_plan", "switched")

    code = models.CharField(max_length=40, unique=True)
    name = models.CharField(max_length=100)
    parts = models.CharField(max_length=40, default=EACH)
    minimum_months = models.PositiveSmallIntegerField(
        "minimum, in months", default=1, validators=[MaxValueValidator(180)]
    )
    outage_plan = models.CharField("outage credit", max_length=20, choices=Plan, default=Plan.ACCESS.value)
    switched = models.BooleanField("switched access", default=False)
    source = models.CharField(max_length=200, blank=True)
    closed_from = models.DateField("closed to new orders from", null=True, blank=True)

    class Meta:
        ordering = ["code"]
        verbose_name = "service"

    def __str__(self) -> str:
        return self.name

    @property
    def kind(self) -> Service:
        return Service(
            code=self.code,
            name=self.name,
            source=self.source or Service.source,
            switched=self.switched,
            parts=tuple(self.parts.split()),
            outage_plan=self.outage_plan,
            closed_from=self.closed_from,
            minimum_months=self.minimum_months,
            is_transport=False,
        )

    def possible_elements(self) -> dict[str, str]:
        """Their names by code, for every part that it could be given."""
        return dict(replace(self.kind, parts=PARTS).elements())


class DefinedCharge(models.Model):
    priced_fields = ("block", "switched")

    code = models.CharField(max_length=30, unique=True)
    name = models.CharField(max_length=100)
    unit = models.CharField(max_length=40)
    block = models.PositiveIntegerField(
        default=1, validators=[MinValueValidator(1), MaxValueValidator(10**7)]
    )
    switched = models.BooleanField("switched access", default=False)

    class Meta:
        ordering = ["code"]
        verbose_name = "charge type"

    def __str__(self) -> str:
        return self.name

    @property
    def kind(self) -> OneTimeCharge:
        return OneTimeCharge(name=self.name, unit=self.unit, block=self.block, switched=self.switched)

    def possible_elements(self) -> dict[str, str]:
        return {self.code: self.name}


Definition = DefinedService | DefinedCharge
