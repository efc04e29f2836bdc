from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from common.model_fields import ExactDecimalField
from common.versions import DatedModel, Version
from tariffs.models.companies import Company


class Office(DatedModel):
    """An end office, tandem or wire center. Its OCN may be that of a company that does not bill here."""

    dated_fields = ("ocn", "v", "h", "host")
    code_field = "clli"

    clli = models.CharField("CLLI", max_length=11, unique=True, help_text="The office's location code.")
    ocn = models.CharField(
        "OCN", max_length=8, help_text="The company that owns it, whether or not it bills here."
    )
    name = models.CharField(max_length=100)
    v = models.PositiveIntegerField(
        "V", validators=[MaxValueValidator(99999)], help_text="Vertical coordinate."
    )
    h = models.IntegerField(
        "H",
        validators=[MinValueValidator(-99999), MaxValueValidator(99999)],
        help_text="Horizontal coordinate.",
    )
    host = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="remotes", help_text="Only for a remote."
    )
    prefixes = models.CharField(max_length=1000, blank=True, help_text="Such as 603-875 603-876.")

    class Meta:
        ordering = ["clli"]

    def __str__(self) -> str:
        return f"{self.clli} ({self.name})"

    @property
    def activity_scope(self) -> str:
        return self.ocn

    @property
    def all_cllis(self) -> set[str]:
        """Every code that its stored calls may carry."""
        return {self.clli, *(former.clli for former in self.former_cllis.all())}


class OfficeVersion(Version):
    row = models.ForeignKey(Office, models.CASCADE, related_name="versions")
    ocn = models.CharField(max_length=8, blank=True)
    v = models.PositiveIntegerField(null=True)
    h = models.IntegerField(null=True)
    host = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")


class FormerClli(models.Model):
    """A code that an office had before it was corrected. Stored calls and issued bills still carry it."""

    office = models.ForeignKey(Office, models.CASCADE, related_name="former_cllis")
    clli = models.CharField(max_length=11, unique=True)

    class Meta:
        # The first one is in the keys of the office's charges, so it is never removed.
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.clli


class BillingPercentage(DatedModel):
    """A company's share of the miles between two offices, where it meets another company."""

    dated_fields = ("percent",)

    company = models.ForeignKey(Company, models.PROTECT, related_name="billing_percentages")
    from_office = models.ForeignKey(Office, models.PROTECT, related_name="+")
    to_office = models.ForeignKey(Office, models.PROTECT, related_name="+")
    percent = ExactDecimalField(decimal_places=4, validators=[MinValueValidator(0), MaxValueValidator(100)])

    class Meta:
        ordering = ["company__ocn", "from_office__clli", "to_office__clli"]
        constraints = [
            models.UniqueConstraint(
                fields=["company", "from_office", "to_office"], name="one_billing_percentage"
            )
        ]

    def __str__(self) -> str:
        return f"{self.from_office.clli} to {self.to_office.clli} for {self.company.ocn}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn


class BillingPercentageVersion(Version):
    row = models.ForeignKey(BillingPercentage, models.CASCADE, related_name="versions")
    percent = ExactDecimalField(decimal_places=4, null=True)


class AreaCode(models.Model):
    """An assigned area code, from NANPA's report."""

    class Kind(models.TextChoices):
        GEOGRAPHIC = "geographic"
        TOLL_FREE = "toll_free", "Toll-free"
        NON_GEOGRAPHIC = "non_geographic", "Non-geographic"

    code = models.CharField(max_length=3, unique=True)
    place = models.CharField(max_length=60, blank=True, help_text="A state's two letters, or another place.")
    kind = models.CharField(max_length=14, choices=Kind)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code
