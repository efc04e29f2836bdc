from django.core.validators import MaxValueValidator
from django.db import models

from common.model_fields import ExactDecimalField
from tariffs.terms import Direction


def _count(label: str, default: int) -> "models.PositiveSmallIntegerField[int, int]":
    return models.PositiveSmallIntegerField(label, default=default, validators=[MaxValueValidator(366)])


class RuleSet(models.Model):
    """What differs between tariffs. The shipped sets, with their citations, are in data/rule_sets.toml."""

    class Voip(models.TextChoices):
        ORIGINATING = "originating"
        TERMINATING = "terminating"
        BOTH = "both"
        NEITHER = "neither"

    code_field = "code"

    code = models.SlugField(unique=True)
    title = models.CharField("tariff", max_length=200)

    voip_directions = models.CharField("VoIP rules cover", max_length=11, choices=Voip)
    report_window_days = _count("days after a quarter's first in which a report is on time", 15)
    piu_section = models.CharField("section on PIU reports", max_length=100, blank=True)
    pvu_section = models.CharField("section on VoIP factors", max_length=100, blank=True)

    payment_days = _count("most days from a bill to its payment date", 31)
    holidays = models.CharField(max_length=300, blank=True, help_text="Codes, separated by spaces.")
    counts_added_days = models.BooleanField("closed days that staff add move payment dates", default=False)
    late_daily_rate = ExactDecimalField(
        null=True, blank=True, help_text="Empty if each company must give it."
    )
    deposit_daily_rate = ExactDecimalField(null=True, blank=True)
    payment_section = models.CharField("section on payment", max_length=100, blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    def covers_voip(self, direction: str) -> bool:
        return direction in Direction.values and self.voip_directions in (direction, self.Voip.BOTH)
