from datetime import date

from django.db import models
from django.urls import reverse

from common.dates import ONE_DAY
from common.frozen import FrozenModel
from correspondence.models import Entry, Side, Thread, ThreadSummary
from customers.models import Account, AccountRecord
from factors.models import Report, Ruling
from factors.terms import CARRIER_FACTORS, DIRECTIONS, JURISDICTION_FACTORS, Factor
from tariffs.models import RuleSet


class Stage(models.TextChoices):
    NEW = "new", "Not started"
    REQUESTED = "requested", "Records requested"
    REVIEWING = "reviewing", "Records under review"
    DISPUTED = "disputed", "Disputed"
    ANSWERED = "answered", "Dispute answered"
    IN_VIOLATION = "in_violation", "Developed PIU, no data provided"
    DEVELOPED = "developed", "Developed PIU"
    AUDIT_ASKED = "audit_asked", "Audit requested"
    AUDIT_NOTICED = "audit_noticed", "Audit awaiting records"
    INADEQUATE = "inadequate", "Audit records inadequate"
    AUDITING = "auditing", "Audit in progress"
    FOUND = "found", "Finding recorded"
    CLOSED = "closed"


# The stages at which the carrier owes an answer. It can still give one after its deadline.
AWAITING_CARRIER = (
    Stage.REQUESTED,
    Stage.DISPUTED,
    Stage.IN_VIOLATION,
    Stage.AUDIT_NOTICED,
    Stage.INADEQUATE,
)


class Case(AccountRecord):
    """A question about one factor of one account, from the first request to its outcome."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="cases")
    thread = models.OneToOneField(Thread, models.PROTECT, related_name="case")
    factor = models.CharField(max_length=4, choices=CARRIER_FACTORS)
    direction = models.CharField(max_length=11, choices=DIRECTIONS)
    # The carrier's latest report when the case opened. None if it had never reported.
    report = models.ForeignKey(Report, models.PROTECT, null=True, related_name="cases")
    opened = models.DateField()

    stage = models.CharField(max_length=13, choices=Stage, default=Stage.NEW)
    turn = models.CharField("whose turn", max_length=7, choices=Side, blank=True)
    # The day on which the last notice counts as received, and the days allowed from it.
    noticed = models.DateField(null=True)
    deadline = models.DateField(null=True)
    deadline_missed = models.BooleanField(default=False)
    ever_missed = models.BooleanField(default=False)

    offered_percent = models.PositiveSmallIntegerField(null=True)
    method = models.CharField(max_length=8, blank=True)
    # The override, a developed or interim factor, that applies while the case is open.
    standing = models.ForeignKey(Ruling, models.PROTECT, null=True, related_name="+")
    independent = models.BooleanField(default=False)
    at_carriers_request = models.BooleanField(default=False)
    found_percent = models.PositiveSmallIntegerField(null=True)
    audit_ended = models.DateField(null=True)
    cost_cents = models.BigIntegerField(default=0)
    # Whether the carrier's figure was upheld, and so no longer counts as disputed.
    report_stood = models.BooleanField(default=False)
    # The dollars at stake on each bill when it opened, and what was compared. None if they were not known.
    stake_cents = models.BigIntegerField(null=True)
    stake_detail = models.TextField(blank=True, default="")
    # What its result or agreement added to the bills issued by then. Negative is a credit.
    rebilled_cents = models.BigIntegerField(null=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "factor", "direction"],
                condition=~models.Q(stage="closed"),
                name="one_open_case",
            )
        ]

    def __str__(self) -> str:
        return f"Case {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.pk])

    def thread_summary(self) -> ThreadSummary:
        reported = f"{self.report.percent}%" if self.report else "None"
        facts = [(f"Reported {self.subject}", reported), ("Stage", self.get_stage_display())]
        wanted = ""
        if self.turn:
            wanted = f"The next step is the {self.get_turn_display().lower()}'s."
        return ThreadSummary(facts, section=self.section, wanted=wanted, deadline=self.deadline)

    @property
    def number(self) -> str:
        return f"C-{self.pk:04d}"

    @property
    def subject(self) -> str:
        return f"{self.direction} {self.get_factor_display()}"

    @property
    def section(self) -> str:
        rules = self.rules_on(self.opened)
        return rules.pvuc_case_section if self.factor == Factor.PVUC else rules.piu_case_section

    @property
    def tone(self) -> str:
        if self.stage == Stage.CLOSED:
            return "plain"
        return "bad" if self.deadline_missed else "warn"

    @property
    def needs_an_auditor(self) -> bool:
        """A finding can be applied without its author."""
        return (
            self.independent and self.stage not in (Stage.FOUND, Stage.CLOSED) and not self.thread.has_guest
        )

    @property
    def contested_report(self) -> Report | None:
        """Its report, unless that has since been withdrawn or voided."""
        if self.report is None or self.report.excluded_as:
            return None
        return self.report

    def rules_on(self, day: date) -> RuleSet:
        return self.account.company.on(day).rules

    def results(self) -> models.QuerySet[Ruling]:
        """The overrides that its audit's result imposed, oldest first, unless they were canceled."""
        imposed = self.account.rulings.filter(from_audit=True, reason__endswith=f", case {self.number}")
        return imposed.exclude(ended_date__lt=models.F("first_day")).order_by("pk")

    def is_overdue(self, today: date) -> bool:
        """The tariff sets no time to answer a dispute, so the date that its notice asks for cannot be missed."""
        return self.stage != Stage.DISPUTED and self.deadline is not None and self.deadline < today

    @property
    def open_deadline(self) -> "Deadline | None":
        """The one that the carrier can still answer, in time or late."""
        for deadline in self.deadlines.all():
            if deadline.ended_date is None:
                return deadline
        return None

    def has_made(self, move: str) -> bool:
        return bool(self.pk) and self.moves.filter(name=move).exists()


class MadeMove(FrozenModel):
    """What the yearly limits are counted from."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="moves")
    name = models.CharField(max_length=30)
    day = models.DateField()

    def __str__(self) -> str:
        return f"{self.name} on {self.case}"


class Deadline(models.Model):
    """The time that one notice gave the carrier, and what came of it."""

    WANTED = {
        "request_verification": "Method and records",
        "request_data": "Data behind the PIU",
        "dispute": "Answer to the dispute",
        "start_audit": "Records for the audit",
        "agree_auditor": "Records for the audit",
    }

    case = models.ForeignKey(Case, models.PROTECT, related_name="deadlines")
    # The name of the move that gave the notice.
    move = models.CharField(max_length=30)
    posted_date = models.DateField()
    received_date = models.DateField()
    due_date = models.DateField()
    # The day on which the carrier answered, or the case moved on without an answer.
    ended_date = models.DateField(null=True)
    answered = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.wanted} by {self.due_date}"

    @property
    def wanted(self) -> str:
        return self.WANTED[self.move]

    @property
    def is_binding(self) -> bool:
        """The tariff sets no time to answer a dispute."""
        return self.move != "dispute"

    @property
    def overdue_date(self) -> date:
        return self.due_date + ONE_DAY

    def is_missed(self, today: date) -> bool:
        return self.is_binding and self.due_date < (self.ended_date or today)


class Finding(FrozenModel):
    """One version of an audit's finding. Its words, author and documents are on its timeline entry."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="findings")
    move = models.OneToOneField(MadeMove, models.PROTECT, related_name="finding")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="+")
    percent = models.PositiveSmallIntegerField()
    ended_date = models.DateField()
    cost_cents = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Finding of {self.percent}% in {self.case}"


class Flag(AccountRecord):
    """A reason to ask about a factor. Calculated overnight, because it takes several ratings."""

    class Reason(models.TextChoices):
        JUMPED = "jumped", "PVUC jumped"
        FAR = "far", "PIU far from measured"
        STALE = "stale", "Stale PIU"
        MISSING = "missing", "No PIU"

    account = models.ForeignKey(Account, models.CASCADE, related_name="flags")
    factor = models.CharField(max_length=4, choices=JURISDICTION_FACTORS)
    direction = models.CharField(max_length=11, choices=DIRECTIONS)
    reason = models.CharField(max_length=7, choices=Reason)
    detail = models.TextField()
    stake_cents = models.BigIntegerField("at stake each bill")

    class Meta:
        ordering = ["-stake_cents", "pk"]

    def __str__(self) -> str:
        return f"{self.account}: {self.detail}"


class Review(models.Model):
    """How current an account's flags are, so that a new filing is flagged without waiting for the night."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="review")
    # A report counts once when it is filed, and again when its order is completed or it is taken back.
    reports_seen = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Review of {self.account}"
