from datetime import date
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from circuits.changes import Term, terms_of
from common.dates import ONE_DAY
from common.model_fields import ExactDecimalField, OpenChoiceField
from common.versions import DatedModel, Version
from customers.models import Account, AccountRecord
from tariffs.elements import family_of
from tariffs.models import Office
from tariffs.models.catalog import charge_of, defined_charge_names, defined_service_names, service_of
from tariffs.services import (
    FREE_EXITS,
    MONTH_TO_MONTH,
    RESERVED_CODES,
    OneTimeCharge,
    Service,
    charge_choices,
    plan_name,
    plan_of,
    service_choices,
)
from tariffs.terms import RatedAs

QUANTITY = [MinValueValidator(1), MaxValueValidator(10**7)]


# Setup files may give a choice by its label, so choice labels here must not be reworded.
class Waiver(models.TextChoices):
    RESTORATION = "restoration", "Restored after a fire, a flood or the like"
    CONTINUATION = "continuation", "The same service goes on, on a new term"
    WITH_INTERLATA = "with_interlata", "PIC change paid for with an interLATA change"
    NEW_LINE = "new_line", "PIC chosen for a new line"
    FIRST_ORDER = "first_order", "Ordered with the service itself"


class Program(models.TextChoices):
    CORPORATE_REWARDS = "corporate_rewards", "Corporate Rewards"


def _yes_or_no(label: str) -> "models.CharField[str, str]":
    """Empty means no, so that a row stored before it had this field does not look changed."""
    choices = [("yes", "Yes"), ("no", "No")]
    return models.CharField(label, max_length=3, choices=choices, blank=True, default="")


def _jurisdiction() -> "models.CharField[str, str]":
    """Empty means intrastate, so that a row stored before it could be marked does not look changed."""
    choices = [(rated_as.value, rated_as.label) for rated_as in (RatedAs.INTRASTATE, RatedAs.INTERSTATE)]
    return models.CharField(max_length=10, choices=choices, blank=True, default="")


class Waivable(AccountRecord):
    waiver = models.CharField("one-time charge is waived because", max_length=14, choices=Waiver, blank=True)
    available_again = models.DateField(
        null=True, blank=True, help_text="For a restoration: when service was available again."
    )
    extension_reason = models.CharField(
        "time for a free restoration is extended because", max_length=200, blank=True, default=""
    )

    class Meta:
        abstract = True


class Circuit(DatedModel, Waivable):
    class Excuse(models.TextChoices):
        """FairPoint Part C, 2.2.1(C)."""

        EXPEDITED = "expedited", "The date was expedited"
        OTHER_COMPANY = "other_company", "Another company was involved"
        NO_ACCESS = "no_access", "The premises could not be entered"
        CHANGED = "changed", "The customer changed the interface"
        NOT_READY = "not_ready", "The customer or the building was not ready"
        INSIDE_WORK = "inside_work", "The work went past the network interface"
        REARRANGEMENT = "rearrangement", "It was a rearrangement, or a move within one building"
        CONSTRUCTION = "construction", "It needed special construction"
        FORCE_MAJEURE = "force_majeure", "A strike, civil disturbance, crime or act of God delayed it"
        WITH_NRS = "with_nrs", "It is used with Network Reconfiguration"

    dated_fields = (
        "quantity",
        "from_office",
        "to_office",
        "miles",
        "billing_percent",
        "term",
        "volume",
        "jurisdiction",
        "speed",
        "program",
        "rates_fixed",
        "schedule_a",
        "renew",
        "free_change",
        "with_nrs",
    )
    # These describe one change, so the days after it do not keep them.
    one_day_fields = ("renew", "free_change")
    # Set by whoever prices it: its service, as that was read with the bill's other inputs.
    defined_kind: Service | None = None

    account = models.ForeignKey(Account, models.PROTECT, related_name="circuits")
    code = models.CharField("circuit id", max_length=60)
    service = OpenChoiceField(
        max_length=40,
        choices=service_choices,
        more=defined_service_names,
        heading_of=family_of,
        reserved=RESERVED_CODES,
    )
    installed = models.DateField(help_text="This day is charged.")
    quantity = models.PositiveIntegerField(
        default=1, validators=QUANTITY, help_text="Terminations, arrangements, channels or ports."
    )
    from_office = models.ForeignKey(Office, models.PROTECT, null=True, blank=True, related_name="+")
    to_office = models.ForeignKey(Office, models.PROTECT, null=True, blank=True, related_name="+")
    miles = ExactDecimalField(
        null=True,
        blank=True,
        max_digits=7,
        decimal_places=2,
        validators=[MinValueValidator(0)],
        help_text="Leave empty to use the offices' airline miles.",
    )
    billing_percent = ExactDecimalField(
        null=True,
        blank=True,
        decimal_places=4,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text="Leave empty to use the company's for the two offices.",
    )
    disconnected = models.DateField(null=True, blank=True, help_text="This day is not charged.")
    term = models.PositiveSmallIntegerField(
        "term, in months", null=True, blank=True, help_text="Leave empty for month-to-month."
    )
    volume = models.BooleanField("the term is a volume plan", default=False)
    financed = models.BooleanField("installation is financed over the term", default=False)
    confirmed_due = models.DateField("confirmed due date", null=True, blank=True)
    excuse = models.CharField(
        "a missed due date is excused because", max_length=13, choices=Excuse, blank=True
    )
    free_exit = models.CharField(
        "termination charge is waived because", max_length=11, choices=FREE_EXITS.items(), blank=True
    )
    unrecovered_cents = models.PositiveBigIntegerField(
        "unrecovered cost less salvage",
        null=True,
        blank=True,
        help_text="Limits the termination charge, where the rule set says so.",
    )
    jurisdiction = _jurisdiction()
    part_of = models.CharField("part of circuit", max_length=60, blank=True, default="")
    speed = models.PositiveSmallIntegerField(null=True, blank=True)
    program = models.CharField(max_length=17, choices=Program, blank=True, default="")
    rates_fixed = models.DateField("rates were fixed on", null=True, blank=True)
    schedule_a = models.PositiveSmallIntegerField("Schedule A, in months", null=True, blank=True)
    renew = _yes_or_no("the term starts again")
    free_change = _yes_or_no("the change of term is free")
    with_nrs = _yes_or_no("on Network Reconfiguration")
    # Set by an assignment: the first day on this account, and the first day on the next.
    taken_over = models.DateField(null=True, editable=False)
    assigned_away = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ["account__ban", "code"]
        constraints = [models.UniqueConstraint(fields=["account", "code"], name="one_circuit")]

    def __str__(self) -> str:
        return f"Circuit {self.code}"

    def get_absolute_url(self) -> str:
        return reverse("circuit", args=[self.pk])

    @property
    def kind(self) -> Service:
        return self.defined_kind or service_of(self.service)

    @property
    def charged_quantity(self) -> int:
        """In blocks, for a service that is sold in them."""
        return -(-self.quantity // self.kind.block)

    def dated_values(self, day: date) -> dict[str, Any]:
        values = super().dated_values(day)
        for name in self.one_day_fields:
            if values and values.get(name, getattr(self, name)) and day not in self.change_days(name):
                values[name] = ""
        return values

    def rated_as_on(self, day: date) -> str:
        """Empty for switched access, which the factors split."""
        if self.kind.switched:
            return ""
        return self.on(day).jurisdiction or RatedAs.INTRASTATE.value

    @property
    def plan(self) -> str:
        return plan_of(self.term, volume=self.volume, rewards=bool(self.program))

    @property
    def plan_name(self) -> str:
        return plan_name(self.plan).capitalize()

    @property
    def term_last_day(self) -> date | None:
        """Of the term that it was installed on. For any later one, use `term_on`."""
        return Term.starting(self.plan, self.installed).last_day

    @property
    def cllis(self) -> list[str]:
        return [office.clli for office in (self.from_office, self.to_office) if office]

    @property
    def begins(self) -> date:
        """The first day that is charged to this account. Its minimum and term still run from `installed`."""
        return max(self.installed, self.taken_over or date.min)

    @property
    def ends_by_assignment(self) -> bool:
        return self.assigned_away == self.ends

    @property
    def ends(self) -> date:
        """The first day that is not charged. Closing an account ends its circuits."""
        ends = min(self.disconnected or date.max, self.assigned_away or date.max)
        if self.account.closed:
            ends = min(ends, self.account.closed + ONE_DAY)
        return ends

    @property
    def missed_its_due_date(self) -> bool:
        late = self.confirmed_due is not None and self.installed > self.confirmed_due
        return late and self.kind.warrants_due_date and not self.excuse

    def in_service(self, day: date) -> bool:
        return self.begins <= day < self.ends

    def nearest_day_in_service(self, day: date) -> date:
        return max(min(day, self.ends - ONE_DAY), self.begins)

    def term_on(self, day: date) -> Term:
        """The latest term by that day, which may have run out. Call it on the stored row, not on a version."""
        first, *later = terms_of(self)
        begun = [term for term in later if term.counted_from <= day]
        return begun[-1] if begun else first

    def plan_on(self, day: date) -> str:
        term = self.term_on(day)
        return term.plan if term.runs_on(day) else MONTH_TO_MONTH

    def rates_fixed_on(self, day: date) -> date | None:
        """The day whose rates the running term keeps. A later term keeps none unless it gives its own."""
        fixed = self.on(day).rates_fixed
        if fixed is None or fixed > day:
            return None
        term = self.term_on(day)
        is_given = any(term.first_day <= given <= day for given in self.change_days("rates_fixed"))
        return fixed if term.runs_on(day) and (is_given or term.first_day == self.installed) else None


class CircuitVersion(Version):
    row = models.ForeignKey(Circuit, models.CASCADE, related_name="versions")
    quantity = models.PositiveIntegerField(null=True)
    from_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    to_office = models.ForeignKey(Office, models.PROTECT, null=True, related_name="+")
    miles = ExactDecimalField(null=True, max_digits=7, decimal_places=2)
    billing_percent = ExactDecimalField(null=True, decimal_places=4)
    term = models.PositiveSmallIntegerField(null=True)
    volume = models.BooleanField(default=False)
    jurisdiction = _jurisdiction()
    speed = models.PositiveSmallIntegerField(null=True)
    program = models.CharField(max_length=17, choices=Program, blank=True, default="")
    rates_fixed = models.DateField(null=True)
    schedule_a = models.PositiveSmallIntegerField(null=True)
    renew = _yes_or_no("the term starts again")
    free_change = _yes_or_no("the change of term is free")
    with_nrs = _yes_or_no("on Network Reconfiguration")


class OneTimeItem(Waivable):
    """A one-time charge other than a circuit's installation."""

    # As on a circuit.
    defined_kind: OneTimeCharge | None = None

    account = models.ForeignKey(Account, models.PROTECT, related_name="one_time_items")
    charge = OpenChoiceField(
        max_length=30,
        choices=charge_choices,
        more=defined_charge_names,
        heading_of=family_of,
        reserved=RESERVED_CODES,
    )
    day = models.DateField()
    quantity = models.PositiveIntegerField(
        validators=QUANTITY, help_text="Trunks, LATAs, blocked calls or changes."
    )
    reference = models.CharField(max_length=60, help_text="The order that it is for.")
    jurisdiction = _jurisdiction()
    # From a trunk order. That group's PIU splits the charge.
    trunk_group = models.CharField(max_length=40, blank=True, default="", editable=False)

    class Meta:
        ordering = ["-day", "pk"]
        verbose_name = "one-time charge"
        constraints = [
            models.UniqueConstraint(
                fields=["account", "charge", "day", "reference"], name="one_charge_per_order"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_charge_display()} for {self.reference}"

    @property
    def kind(self) -> OneTimeCharge:
        return self.defined_kind or charge_of(self.charge)
