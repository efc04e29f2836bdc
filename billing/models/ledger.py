from django.db import models
from django.utils import timezone

from common.frozen import FrozenModel
from common.money import dollars
from customers.models import Account, AccountRecord


class Posting(models.TextChoices):
    AUDIT_COST = "audit_cost"


class LedgerEntry(FrozenModel, AccountRecord):
    """Money on an account. A positive amount is owed to the company."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="ledger")
    kind = models.CharField(max_length=16, choices=Posting)
    day = models.DateField("date")
    amount_cents = models.BigIntegerField("amount")
    description = models.TextField(blank=True)
    # For a charge with a payment date of its own: the days from the bill that carries it.
    due_days = models.PositiveSmallIntegerField(null=True)
    recorded_by = models.CharField(max_length=254)
    recorded_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {dollars(abs(self.amount_cents))} on {self.account}"
