from django.db import models
from django.urls import reverse

from billing.models.bills import Bill, BillLine
from billing.models.ledger import LedgerEntry
from correspondence.models import Thread
from customers.models import Account, AccountRecord


class Dispute(AccountRecord):
    """A carrier's dispute of some lines of one bill."""

    class Status(models.TextChoices):
        OPEN = "open", "Under review"
        ASKED = "asked", "Information requested"
        UPHELD = "upheld"
        PARTLY_UPHELD = "partly_upheld", "Upheld in part"
        DENIED = "denied"

    CONCESSION = "concession"
    CAUSES = (*BillLine.Cause.choices, (CONCESSION, "Concession"))

    account = models.ForeignKey(Account, models.PROTECT, related_name="disputes")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="disputes")
    thread = models.OneToOneField(Thread, models.PROTECT, related_name="dispute")
    reference = models.CharField("carrier's reference", max_length=60, blank=True)
    opened = models.DateField()
    status = models.CharField(max_length=13, choices=Status, default=Status.OPEN)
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
        return "plain" if self.status == self.Status.DENIED else "good"


class DisputedLine(models.Model):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="items")
    line = models.ForeignKey(BillLine, models.PROTECT, related_name="disputed")
    disputed_cents = models.BigIntegerField()
    # What the carrier says that it is holding back. Late charges go by what was really paid.
    withheld_cents = models.BigIntegerField()
    credited_cents = models.BigIntegerField(default=0)
    # Upheld too, but not credited, because a correction had already given it back.
    corrected_cents = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["line__position"]

    def __str__(self) -> str:
        return f"{self.line} in {self.dispute}"

    @property
    def upheld_cents(self) -> int:
        return self.credited_cents + self.corrected_cents
