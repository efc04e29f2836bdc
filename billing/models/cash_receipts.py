"""One check or transfer, and the payments that it was divided into."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from billing.models.ledger import LedgerEntry
from common.frozen import FrozenModel
from customers.models import Account, Carrier


class CashReceiptQuerySet(models.QuerySet["CashReceipt"]):
    def with_status(self) -> "CashReceiptQuerySet":
        """Adds `is_reversed`. The parts are only ever reversed together, so any one of them tells."""
        return self.annotate(is_reversed=models.Exists(_reversed_parts()))

    def standing(self) -> "CashReceiptQuerySet":
        return self.exclude(models.Exists(_reversed_parts()))

    def within(self, accounts: models.QuerySet[Account]) -> "CashReceiptQuerySet":
        """Those that pay no other account, since a receipt's total tells of all its parts."""
        parts = CashReceiptPart.objects.filter(receipt=models.OuterRef("pk"))
        return self.exclude(models.Exists(parts.exclude(entry__account__in=accounts)))


class CashReceipt(FrozenModel):
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="cash_receipts")
    day = models.DateField("date")
    reference = models.CharField(max_length=100)
    total_cents = models.BigIntegerField("total")
    recorded_by = models.CharField(max_length=254)
    recorded_at = models.DateTimeField(default=timezone.now)

    objects = CashReceiptQuerySet.as_manager()

    class Meta:
        ordering = ["-day", "-pk"]

    def __str__(self) -> str:
        return f"Receipt {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("receipt", args=[self.pk])

    @property
    def number(self) -> str:
        return f"R-{self.pk:05d}"

    def entries(self) -> models.QuerySet[LedgerEntry]:
        entries = LedgerEntry.objects.filter(receipt_part__receipt=self)
        return entries.select_related("account__company").order_by("pk")


class CashReceiptPart(FrozenModel):
    receipt = models.ForeignKey(CashReceipt, models.PROTECT, related_name="parts")
    entry = models.OneToOneField(LedgerEntry, models.PROTECT, related_name="receipt_part")

    def __str__(self) -> str:
        return f"{self.entry}, of {self.receipt}"


def _reversed_parts() -> models.QuerySet[CashReceiptPart]:
    return CashReceiptPart.objects.filter(receipt=models.OuterRef("pk"), entry__reversal__isnull=False)
