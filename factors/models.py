from datetime import date

from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from circuits.models import Order
from common.attachments import Attachment
from customers.models import Account, AccountRecord, Carrier
from factors.history import ReportFacts, RulingFacts
from factors.terms import DIRECTIONS, Basis, Factor


class Filing(AccountRecord):
    """The reports that were sent together for one account, with what supports them."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="filings")
    received = models.DateField()
    filed_at = models.DateTimeField(default=timezone.now)
    filed_by = models.CharField(max_length=254)
    on_paper = models.BooleanField(default=False)
    basis = models.CharField(max_length=13, choices=Basis, blank=True)
    note = models.TextField(blank=True)
    worksheet = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["-received", "-pk"]

    def __str__(self) -> str:
        return f"Filing {self.number} for {self.account}"

    def get_absolute_url(self) -> str:
        return reverse("filing", args=[self.pk])

    @property
    def number(self) -> str:
        return f"F-{self.pk:05d}"


class Paper(Attachment):
    """A document that supports a filing."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="papers")


class Report(AccountRecord):
    """One reported figure: a row of the "Factor filings" page."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="reports")
    factor = models.CharField(max_length=4, choices=Factor)
    direction = models.CharField(max_length=11, choices=DIRECTIONS)
    percent = models.PositiveSmallIntegerField(validators=[MaxValueValidator(100)])
    received = models.DateField()
    trunk_group = models.CharField(max_length=40, blank=True, default="")
    with_order = models.BooleanField(default=False, editable=False)
    accepted_date = models.DateField(null=True, editable=False)
    filing = models.ForeignKey(Filing, models.PROTECT, null=True, editable=False, related_name="reports")
    # The order that it waits for. Release 1.0 put an order's PIU in force at once, and kept no link.
    order = models.ForeignKey(Order, models.PROTECT, null=True, editable=False, related_name="reports")
    withdrawn_date = models.DateField(null=True, editable=False)
    voided_date = models.DateField(null=True, editable=False)
    void_reason = models.CharField(max_length=300, blank=True, default="", editable=False)
    # What a PVUC was combined with when it was filed. Release 1.0 kept neither, and no bill reads them.
    filed_pvu_method = models.CharField(max_length=20, blank=True, default="", editable=False)
    filed_pvut = models.PositiveSmallIntegerField(null=True, editable=False)

    class Meta:
        ordering = ["-received", "-pk"]
        verbose_name = "factor filing"

    def __str__(self) -> str:
        return f"{self.account} {self.factor_in_words} {self.percent}%"

    @property
    def factor_in_words(self) -> str:
        words = f"{self.direction} {self.get_factor_display()}"
        if self.trunk_group:
            words += f" for trunk group {self.trunk_group}"
        return words

    @property
    def is_taken_back(self) -> bool:
        return bool(self.withdrawn_date or self.voided_date)

    @property
    def waits_for_order(self) -> bool:
        return not self.is_taken_back and self.order is not None and self.order.state == Order.State.WAITING

    @property
    def excluded_as(self) -> str:
        """Why it is no part of the account's factor history, in a word or two. Empty if it is part of it."""
        if self.voided_date:
            return "Void"
        if self.withdrawn_date:
            return "Withdrawn"
        if self.order is None or self.order.state == Order.State.COMPLETED:
            return ""
        if self.waits_for_order:
            return "Waiting for order"
        return f"Order {self.order.get_state_display().lower()}"

    @property
    def facts(self) -> ReportFacts:
        return ReportFacts(
            id=self.pk,
            factor=self.factor,
            direction=self.direction,
            percent=self.percent,
            received=self.received,
            with_order=self.with_order,
            accepted_date=self.accepted_date,
            order_completed=self.order.completed if self.order else None,
            trunk_group=self.trunk_group,
        )


class Ruling(AccountRecord):
    """A factor override, imposed by staff, an agreement or an audit. `RulingFacts` explains its dates."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="rulings")
    factor = models.CharField(max_length=4, choices=Factor)
    direction = models.CharField(max_length=11, choices=DIRECTIONS)
    percent = models.PositiveSmallIntegerField(null=True, validators=[MaxValueValidator(100)])
    first_day = models.DateField(help_text="A day that was already billed is corrected on the next bill.")
    last_day = models.DateField(
        null=True,
        blank=True,
        help_text="If empty, it runs until staff end it or the carrier's next filing takes effect.",
    )
    reason = models.CharField(max_length=300, help_text="The carrier sees this on its bills.")
    recorded = models.DateField(null=True, blank=True)
    from_audit = models.BooleanField(default=False, editable=False)
    facilities_from = models.DateField(null=True, editable=False)
    yields_after = models.DateField(null=True, editable=False)
    holds_reports_from = models.DateField(null=True, editable=False)
    ended_date = models.DateField(null=True, editable=False)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "factor override"

    def __str__(self) -> str:
        percent = "unreported" if self.percent is None else f"{self.percent}%"
        return f"{self.account} {self.direction} {self.get_factor_display()} {percent} from {self.first_day}"

    @property
    def latest_day(self) -> date:
        """The last day that it can cover, or `date.max`. A new filing may end it sooner."""
        return self.facts.latest_day

    @property
    def facts(self) -> RulingFacts:
        return RulingFacts(
            id=self.pk,
            factor=self.factor,
            direction=self.direction,
            percent=self.percent,
            first_day=self.first_day,
            last_day=self.last_day,
            reason=self.reason,
            yields_after=self.yields_after,
            holds_reports_from=self.holds_reports_from,
            ended_date=self.ended_date,
            from_audit=self.from_audit,
            recorded=self.recorded or self.first_day,
            facilities_from=self.facilities_from,
        )


class FilingDraft(models.Model):
    """What a carrier's people have typed and attached, and not yet filed. They all share it."""

    carrier = models.OneToOneField(Carrier, models.CASCADE, related_name="filing_draft")
    # By field name, the text of each field that differs from what it starts with, and who typed it.
    values = models.JSONField(default=dict)
    editors = models.JSONField(default=dict)
    # Each has the fields of `factors.drafts.DraftDocument`.
    documents = models.JSONField(default=list)
    saved_at = models.DateTimeField(default=timezone.now)
    saved_by = models.CharField(max_length=254)

    def __str__(self) -> str:
        return f"Draft factor filing of {self.carrier}"


class Reminder(AccountRecord):
    """A day on which the carrier was emailed that the account's PIU is missing."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="filing_reminders")
    sent_date = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "sent_date"], name="one_reminder_a_day")]

    def __str__(self) -> str:
        return f"Reminder for {self.account} on {self.sent_date}"
