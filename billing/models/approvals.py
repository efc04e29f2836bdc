from django.db import models
from django.urls import reverse

from common.money import dollars
from customers.models import Account, AccountRecord, User


class LimitUse(AccountRecord):
    """Something that the Billing role did alone, and that counts toward the account's approval limit."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="limit_uses")
    day = models.DateField()
    cents = models.BigIntegerField()
    action = models.TextField()
    recorded_by = models.CharField(max_length=254)

    class Meta:
        ordering = ["day", "pk"]

    def __str__(self) -> str:
        return f"{self.action}: {dollars(self.cents)}"


class Referral(AccountRecord):
    """A request that an approver do what the approval limit kept the Billing role from doing."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="referrals")
    action = models.TextField()
    cents = models.BigIntegerField()
    # The page on which it is done.
    path = models.CharField(max_length=200)
    note = models.TextField(max_length=2000)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_date = models.DateField("requested")
    is_open = models.BooleanField(default=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "path"], condition=models.Q(is_open=True), name="one_open_referral"
            )
        ]

    def __str__(self) -> str:
        return f"{self.action}: {dollars(self.cents)} on {self.account}"

    def get_absolute_url(self) -> str:
        return reverse("referral", args=[self.pk])
