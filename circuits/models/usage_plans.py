from django.core.validators import MaxValueValidator
from django.db import models

from circuits.models.inventory import Circuit
from common.row_cache import is_caching, row_with
from common.versions import DatedModel, Version
from customers.models import Account, AccountRecord
from tariffs.data_usage import circuit_plan_choices, packet_plan_choices


class UsageTerms(models.Model):
    """The fields that a usage plan shares with its later versions."""

    circuit_plan = models.CharField(
        "circuit-switched plan", max_length=20, choices=circuit_plan_choices, blank=True
    )
    packet_plan = models.CharField(max_length=20, choices=packet_plan_choices, blank=True)
    local_prefixes = models.CharField(max_length=4000, blank=True)
    allowance_minutes = models.PositiveIntegerField(
        "allowance, in minutes", null=True, blank=True, validators=[MaxValueValidator(10**7)]
    )
    numbers = models.CharField(max_length=1000, blank=True)

    class Meta:
        abstract = True


class UsagePlan(DatedModel, AccountRecord, UsageTerms):
    """How one circuit's data calls are priced."""

    dated_fields = ("circuit_plan", "packet_plan", "local_prefixes", "allowance_minutes", "numbers")

    account = models.ForeignKey(Account, models.CASCADE, related_name="+")
    circuit = models.OneToOneField(Circuit, models.CASCADE, related_name="usage_plan", editable=False)

    class Meta:
        ordering = ["account__ban", "circuit__code"]

    def __str__(self) -> str:
        return f"Usage plan of circuit {self.code}"

    @property
    def code(self) -> str:
        if not self.circuit_id:
            return ""
        # A load has read every circuit already.
        circuit = row_with(Circuit, pk=self.circuit_id) if is_caching() else None
        return (circuit or self.circuit).code


class UsagePlanVersion(Version, UsageTerms):  # noqa: DJ008
    row = models.ForeignKey(UsagePlan, models.CASCADE, related_name="versions")

    class Meta(Version.Meta):
        pass
