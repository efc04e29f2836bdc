from django.db import models
from django.utils import timezone

from billing.models.bills import Bill
from common.frozen import FrozenModel
from correspondence.models import PaperCopy
from customers.models import Account


class BillDelivery(FrozenModel):
    """One sending of a bill. Its emails, or its paper copy, say when it went."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="deliveries")
    # The first is made as the bill is issued. Release 1.0 recorded none.
    is_repeat = models.BooleanField(default=False)
    method = models.CharField(max_length=6, choices=Account.Delivery)
    mail_key = models.CharField(max_length=200, blank=True, db_index=True)
    paper_copy = models.OneToOneField(PaperCopy, models.PROTECT, null=True, related_name="bill_delivery")
    requested_at = models.DateTimeField(default=timezone.now)
    requested_by = models.CharField(max_length=254)

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "bill deliveries"

    def __str__(self) -> str:
        return f"Delivery of {self.bill}"
