from datetime import date
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse

from common.dates import ONE_DAY
from common.frozen import FrozenModel
from common.model_fields import ExactDecimalField
from common.row_cache import related_rows
from common.versions import DatedModel, Version
from customers.bill_days import bill_day_text, describe_bill_day, validate_bill_day
from customers.trunk_groups import trunk_key
from tariffs.models import Company, Office


class Carrier(models.Model):
    """A long-distance carrier: the customer."""

    code_field = "acna"

    acna = models.CharField("ACNA", max_length=10, unique=True)
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return f"{self.name} ({self.acna})"


class Account(DatedModel):
    """One carrier at one company."""

    class Delivery(models.TextChoices):
        PORTAL = "portal", "A link to the portal"
        EMAIL = "email", "Email, with the PDF and a CSV"
        PAPER = "paper"

    billing_settings = ("voip_agreement",)
    dated_fields = billing_settings
    code_field = "ban"

    ban = models.CharField("BAN", max_length=40, help_text="Billing account number.")
    company = models.ForeignKey(Company, models.PROTECT, related_name="accounts")
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="accounts")
    carrier_name = models.CharField(
        "carrier", max_length=200, help_text="The name that bills are made out to."
    )
    bill_day = models.PositiveSmallIntegerField(validators=[validate_bill_day])
    opened = models.DateField()
    billing_from = models.DateField(null=True, blank=True)
    monthly_billed_through = models.DateField(null=True, blank=True)
    closed = models.DateField("last day of service", null=True, editable=False)
    address = models.TextField(blank=True, max_length=500, help_text="Printed on bills and letters.")
    # Addresses, separated by spaces.
    billing_email = models.CharField(max_length=1000, blank=True)
    delivery = models.CharField(max_length=6, choices=Delivery, default=Delivery.PORTAL)
    voip_agreement = models.BooleanField("an agreement turns off the VoIP split", default=False)
    federal = models.BooleanField("a federal government account, billed in arrears", default=False)
    established_credit = models.BooleanField(
        "the carrier has established credit, or inherited it", default=False
    )
    account_reference = models.CharField(
        "billing account reference",
        max_length=40,
        blank=True,
        help_text="For meet-point bills. Leave empty to use the BAN.",
    )
    cross_reference = models.CharField(
        max_length=100, blank=True, help_text="The other company's account, for meet-point bills."
    )
    addressee = models.CharField(
        max_length=200, blank=True, help_text="The person whom the carrier has named to receive notices."
    )

    class Meta:
        ordering = ["ban"]
        constraints = [
            models.UniqueConstraint(
                Upper("ban"), name="one_ban", violation_error_message="That BAN is in use."
            )
        ]

    def __str__(self) -> str:
        return self.ban

    def get_absolute_url(self) -> str:
        return reverse("account", args=[self.pk])

    @property
    def activity_scope(self) -> str:
        return self.company.ocn

    @property
    def first_billed_day(self) -> date:
        """The first day of usage that is billed here. Earlier days were billed by another system."""
        return self.billing_from or self.opened

    @property
    def first_monthly_day(self) -> date:
        """The first day whose monthly charges are billed here."""
        if self.monthly_billed_through:
            return self.monthly_billed_through + ONE_DAY
        return self.first_billed_day

    @property
    def bill_day_cell(self) -> str:
        return bill_day_text(self.bill_day)

    @property
    def acna_cell(self) -> str:
        return self.carrier.acna

    @property
    def cics_cell(self) -> str:
        return " ".join(sorted({assignment.cic for assignment in related_rows(self, "cic_assignments")}))

    def cics_between(self, first: date, last: date) -> list[str]:
        assignments = self.cic_assignments.all()
        return sorted({assignment.cic for assignment in assignments if assignment.overlaps(first, last)})

    def bill_day_on(self, day: date) -> int:
        for change in reversed(self.bill_day_changes.all()):
            if change.effective <= day:
                return change.bill_day
        return self.bill_day

    def splits_voip(self, direction: str) -> bool:
        return not self.voip_agreement and self.company.rules.covers_voip(direction)

    def last_bill_date(self) -> date | None:
        return self.bills.aggregate(last=models.Max("bill_date"))["last"]

    def has_permanent_records(self) -> bool:
        """Whether anything that can never change, such as a bill, names this account."""
        for relation in self._meta.related_objects:
            model: Any = relation.related_model
            if not issubclass(model, FrozenModel):
                continue
            if model._base_manager.filter(**{relation.field.name: self}).exists():
                return True
        return False


class AccountVersion(Version):
    row = models.ForeignKey(Account, models.CASCADE, related_name="versions")
    voip_agreement = models.BooleanField(default=False)
    # As on CompanyVersion.
    undated = models.JSONField(default=dict)
    replaced = models.JSONField(default=list)


class AccountRecord(models.Model):
    """Anything that belongs to one account."""

    account: Any

    class Meta:
        abstract = True

    @property
    def activity_scope(self) -> str:
        return self.account.company.ocn


class BillDayChange(AccountRecord):
    account = models.ForeignKey(Account, models.PROTECT, related_name="bill_day_changes")
    bill_day = models.PositiveSmallIntegerField()
    noticed = models.DateField()
    effective = models.DateField()
    by_company = models.BooleanField()

    class Meta:
        ordering = ["effective"]

    def __str__(self) -> str:
        return f"Bill day {bill_day_text(self.bill_day)} from {self.effective}"

    @property
    def day_in_words(self) -> str:
        return describe_bill_day(self.bill_day)


class CicAssignment(AccountRecord):
    """A carrier identification code on an account. Dates matter only when a code changes hands."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="cic_assignments")
    cic = models.CharField("CIC", max_length=6)
    first_day = models.DateField(null=True, blank=True, help_text="Empty means since the account opened.")
    last_day = models.DateField(null=True, blank=True, help_text="Empty means that the account still has it.")

    class Meta:
        ordering = ["cic", "account__ban"]
        verbose_name = "CIC"
        constraints = [models.UniqueConstraint(fields=["account", "cic"], name="one_cic_per_account")]

    def __str__(self) -> str:
        return f"{self.cic} on {self.account}"

    @property
    def span(self) -> tuple[date, date]:
        first_day = self.first_day or self.account.opened
        last_day = self.last_day or self.account.closed or date.max
        return first_day, last_day

    def overlaps(self, first: date, last: date) -> bool:
        first_day, last_day = self.span
        return first_day <= last and first <= last_day


class Route(DatedModel, AccountRecord):
    """How an account's trunk group reaches the company's end offices."""

    class Transport(models.TextChoices):
        DIRECT = "direct", "Direct to the end office"
        DIRECT_TO_TANDEM = "direct_to_tandem", "Direct to a tandem"
        TANDEM = "tandem", "Tandem-switched"
        FGA = "fga", "Feature Group A (line side)"
        END_TO_END = "end_to_end", "End to end (meet point)"

    class MeetPoint(models.TextChoices):
        MULTIPLE = "multiple", "Multiple bills"
        SINGLE_TARIFF = "single_tariff", "Single bill, one tariff"
        SINGLE = "single", "Single bill, each company's tariff"

    dated_fields = (
        "transport",
        "serving_wire_center",
        "first_switch",
        "no_originating_common_line",
        "meet_point",
        "billed_by_partner",
        "wats_office",
        "alternate_trunk_group",
        "alternate_percent",
        "capacity_office",
        "capacity",
    )
    office_fields = ("serving_wire_center", "first_switch", "wats_office", "capacity_office")

    account = models.ForeignKey(Account, models.PROTECT, related_name="routes")
    trunk_group = models.CharField(max_length=40)
    transport = models.CharField(max_length=16, choices=Transport)
    serving_wire_center = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Where the carrier connects.",
    )
    first_switch = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The tandem, or for Feature Group A the dial-tone office.",
    )
    no_originating_common_line = models.BooleanField(
        "exempt from the originating common line charge",
        default=False,
        help_text="For Feature Group A, when the carrier forwards answer supervision (Union 3.7.5(D)).",
    )
    meet_point = models.CharField(
        "meet-point billing", max_length=16, choices=MeetPoint, default=MeetPoint.MULTIPLE
    )
    billed_by_partner = models.BooleanField("another company sends the single bill", default=False)
    wats_office = models.ForeignKey(
        Office, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="WATS serving office"
    )
    alternate_trunk_group = models.CharField(max_length=40, blank=True, default="")
    alternate_percent = ExactDecimalField(
        "percent on the alternate route",
        decimal_places=4,
        null=True,
        blank=True,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )
    capacity_office = models.ForeignKey(
        Office,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="end office that cannot measure",
    )
    capacity = models.PositiveIntegerField(
        "capacity ordered",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(10_000_000)],
    )
    # Set by an assignment: the first day on this account, and the first day on the next.
    taken_over = models.DateField(null=True, editable=False)
    assigned_away = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ["account__ban", "trunk_group"]
        constraints = [models.UniqueConstraint(fields=["account", "trunk_group"], name="one_route")]

    def __str__(self) -> str:
        return f"Trunk group {self.trunk_group} of {self.account}"

    @property
    def key(self) -> str:
        return trunk_key(self.trunk_group)

    @property
    def has_another_company(self) -> bool:
        offices = filter(None, (self.serving_wire_center, self.first_switch, self.wats_office))
        is_anothers = any(office.ocn != self.account.company.ocn for office in offices)
        return is_anothers or self.meet_point != self.MeetPoint.MULTIPLE

    @property
    def sends_single_bill(self) -> bool:
        """Then the company bills for another's end office too."""
        return self.meet_point != self.MeetPoint.MULTIPLE and not self.billed_by_partner

    @property
    def billing_method(self) -> str:
        """The meet-point method in words. A carrier is owed notice when this changes."""
        method = str(self.MeetPoint(self.meet_point).label)
        return f"{method}, sent by another company" if self.billed_by_partner else method


class RouteVersion(Version):
    row = models.ForeignKey(Route, models.CASCADE, related_name="versions")
    transport = models.CharField(max_length=16, blank=True)
    serving_wire_center = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    first_switch = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    no_originating_common_line = models.BooleanField(default=False)
    meet_point = models.CharField(max_length=16, blank=True, default="")
    billed_by_partner = models.BooleanField(default=False)
    wats_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    alternate_trunk_group = models.CharField(max_length=40, blank=True, default="")
    alternate_percent = ExactDecimalField(decimal_places=4, null=True)
    capacity_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    capacity = models.PositiveIntegerField(null=True)
