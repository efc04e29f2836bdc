from django.db import models

from billing.models.bills import Bill
from common.frozen import FrozenModel
from common.money import dollars
from customers.models import Account, AccountRecord


class OpenItem(models.Model):
    """What is unpaid of a bill. Worked out from the ledger at each posting, so that lists need not."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="open_items")
    # None for a payout that is owed again, because the money that funded it was reversed or went to a debt.
    bill = models.ForeignKey(Bill, models.CASCADE, null=True, related_name="open_items")
    due_date = models.DateField()
    unpaid_cents = models.BigIntegerField()
    # The part of that which is in an open dispute, or is a late charge on what one withholds.
    disputed_cents = models.BigIntegerField()
    # The late charges on the whole bill that still stand, paid or not.
    late_cents = models.BigIntegerField(default=0)
    # The whole bill's amount to pay: its total, and the credits in that which went to earlier bills.
    to_pay_cents = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["due_date", "pk"]

    def __str__(self) -> str:
        return f"Unpaid on {self.bill or 'a payout'}"

    @property
    def title(self) -> str:
        if self.bill is None:
            return "Payout to be repaid"
        if self.bill.is_opening:
            return f"Invoice {self.bill}"
        return f"Bill {self.bill}"

    @property
    def undisputed_cents(self) -> int:
        return self.unpaid_cents - self.disputed_cents


class LateChargeWaiver(AccountRecord):
    """Staff's waiver of some of the late charges that had accrued on one bill by some day."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="waivers")
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="waivers")
    day = models.DateField()
    cents = models.BigIntegerField()
    reason = models.CharField(max_length=300)
    canceled = models.DateField(null=True)

    class Meta:
        ordering = ["day", "pk"]

    def __str__(self) -> str:
        return f"Waiver of {dollars(self.cents)} of late charges on {self.bill}"


class OrderedRefund(FrozenModel):
    """Kept so that one order cannot be shared out twice."""

    company = models.ForeignKey("tariffs.Company", models.PROTECT, related_name="+")
    order = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["company", "order"], name="one_refund_per_order")]

    def __str__(self) -> str:
        return self.order
