from django.db import models
from django.urls import reverse

from billing.models.bills import Bill, BillLine
from billing.models.ledger import LedgerEntry
from billing.models.line_kinds import Kind
from common.dates import format_date
from common.money import dollars
from correspondence.models import Thread, ThreadSummary
from customers.models import Account, AccountRecord


class Dispute(AccountRecord):
    """A carrier's dispute of some lines of one bill."""

    class Status(models.TextChoices):
        OPEN = "open", "Under review"
        ASKED = "asked", "Information requested"
        UPHELD = "upheld"
        PARTLY_UPHELD = "partly_upheld", "Upheld in part"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"

    CONCESSION = "concession"
    CAUSES = (*BillLine.Cause.choices, (CONCESSION, "Concession"))

    account = models.ForeignKey(Account, models.PROTECT, related_name="disputes")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="disputes")
    thread = models.OneToOneField(Thread, models.PROTECT, related_name="dispute")
    reference = models.CharField("carrier's reference", max_length=60, blank=True)
    opened = models.DateField()
    status = models.CharField(max_length=13, choices=Status, default=Status.OPEN)
    # Set only while a request for information waits.
    answer_by = models.DateField(null=True)
    # The day that it was decided or withdrawn.
    resolved = models.DateField(null=True)
    # Of the error that was upheld. Empty matches a correction of any cause, and a concession matches none.
    cause = models.CharField(max_length=10, choices=CAUSES, blank=True, default="")
    credit = models.OneToOneField(LedgerEntry, models.PROTECT, null=True, related_name="dispute")
    interest_cents = models.BigIntegerField("interest", default=0)
    # As the tariff's rules stood at resolution: the first day on which late charges are given back.
    late_given_back_from = models.DateField(null=True)

    def __str__(self) -> str:
        return f"Dispute {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("dispute", args=[self.pk])

    @property
    def number(self) -> str:
        return f"D-{self.pk:05d}"

    @property
    def tone(self) -> str:
        if self.resolved is None:
            return "warn"
        return "plain" if self.status in (self.Status.DENIED, self.Status.WITHDRAWN) else "good"

    @property
    def is_decided(self) -> bool:
        return self.resolved is not None and self.status != self.Status.WITHDRAWN

    def thread_summary(self) -> ThreadSummary:
        items = self.current_items()
        facts = [
            ("Bill", f"{self.bill}, dated {format_date(self.bill.bill_date)}"),
            ("Disputed", dollars(sum(item.disputed_cents for item in items))),
            ("Withheld", dollars(sum(item.withheld_cents for item in items))),
            ("Status", self.get_status_display()),
        ]
        wanted = ""
        if self.status == self.Status.ASKED:
            wanted = "The company is waiting for the information that it asked the carrier for."
        section = self.account.company.on(self.bill.bill_date).rules.payment_section
        return ThreadSummary(facts, reference=self.reference, section=section, wanted=wanted)

    def current_items(self) -> "models.QuerySet[DisputedLine]":
        """Without the lines that an amendment dropped."""
        return self.items.filter(disputed_cents__gt=0).select_related("line__bill")


class DisputedLine(models.Model):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="items")
    line = models.ForeignKey(BillLine, models.PROTECT, related_name="disputed")
    disputed_cents = models.BigIntegerField()
    # What the carrier says that it is holding back. Late charges go by what was really paid.
    withheld_cents = models.BigIntegerField()
    credited_cents = models.BigIntegerField(default=0)
    # Upheld too, but not credited, because a correction or a reversal had already given it back.
    corrected_cents = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["line__position"]

    def __str__(self) -> str:
        return f"{self.line} in {self.dispute}"

    @property
    def upheld_cents(self) -> int:
        return self.credited_cents + self.corrected_cents

    def dated_amounts(self) -> list["ClaimChange"]:
        """What was disputed at the opening, and then each amendment's difference."""
        changes = list(self.changes.all())
        at_opening = self.disputed_cents - sum(change.cents for change in changes)
        return [ClaimChange(item=self, day=self.dispute.opened, cents=at_opening), *changes]


class ClaimChange(models.Model):
    """What an amendment added to the amount disputed on a line, or with negative cents took off it."""

    item = models.ForeignKey(DisputedLine, models.PROTECT, related_name="changes")
    day = models.DateField()
    cents = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Amendment of {self.item}"


class UpheldPart(models.Model):
    """A piece of what was upheld on a line, which was disputed on one day and came back on one day."""

    class Means(models.TextChoices):
        CREDIT = "credit"
        CORRECTION = "correction"
        REVERSAL = "reversal"

    item = models.ForeignKey(DisputedLine, models.PROTECT, related_name="parts")
    cents = models.BigIntegerField()
    disputed_date = models.DateField()
    means = models.CharField(max_length=10, choices=Means)
    # The date of the resolution, the correcting bill or the reversal.
    day = models.DateField()
    # As the tariff's rules stood at resolution: late charges are given back for the days after this.
    late_given_back_from = models.DateField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Upheld on {self.item}"

    @property
    def was_never_billed(self) -> bool:
        """A late charge that comes back, and a reversed charge, count as never billed."""
        return self.means == self.Means.REVERSAL or self.item.line.kind == Kind.LATE
