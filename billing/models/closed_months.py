"""A closed month is a frozen copy of its journal, aging and unbilled usage, with the names and codes of the time."""

from django.db import models
from django.utils import timezone

from billing.models.ledger import LedgerCode, LedgerEntry
from common.frozen import FrozenModel
from customers.models import Account
from tariffs.models import Company


class ClosedMonth(FrozenModel):
    """A company is closed through its latest one. An empty month from before it began billing here has no row."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="closed_months", db_index=False)
    ocn = models.CharField("OCN", max_length=8)
    last_day = models.DateField()
    # What the checklist still showed, in words.
    left_open = models.JSONField(default=list)
    closed_by = models.CharField(max_length=254)
    closed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["last_day", "pk"]
        constraints = [models.UniqueConstraint(fields=["company", "last_day"], name="one_closing_per_month")]

    def __str__(self) -> str:
        return f"{self.last_day:%B %Y} at {self.company}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn


class ClosedJournalLine(FrozenModel):
    month = models.ForeignKey(ClosedMonth, models.PROTECT, related_name="journal_lines")
    entry = models.ForeignKey(LedgerEntry, models.PROTECT, related_name="closed_lines")
    ban = models.CharField("BAN", max_length=40)
    purpose = models.CharField(max_length=20, choices=LedgerCode.Purpose)
    code = models.CharField(max_length=40, blank=True)
    # Positive is a debit.
    cents = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Journal line of {self.ban} in {self.month}"


class ClosedBalance(FrozenModel):
    month = models.ForeignKey(ClosedMonth, models.PROTECT, related_name="balances", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="closed_balances")
    ban = models.CharField("BAN", max_length=40)
    carrier = models.CharField(max_length=200)
    cents = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["month", "account"], name="one_closed_balance")]

    def __str__(self) -> str:
        return f"Balance of {self.ban} in {self.month}"


class ClosedOpenItem(FrozenModel):
    """It keeps a due date and not an age, so that it also serves the empty months that follow."""

    balance = models.ForeignKey(ClosedBalance, models.PROTECT, related_name="items")
    due_date = models.DateField()
    unpaid_cents = models.BigIntegerField()
    disputed_cents = models.BigIntegerField()

    def __str__(self) -> str:
        return f"{self.balance}, due {self.due_date}"


class ClosedUnbilled(FrozenModel):
    month = models.ForeignKey(ClosedMonth, models.PROTECT, related_name="unbilled", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="closed_unbilled")
    ban = models.CharField("BAN", max_length=40)
    carrier = models.CharField(max_length=200)
    first_day = models.DateField()
    last_day = models.DateField()
    minutes = models.BigIntegerField()
    # None if missing setup kept the calls from being priced.
    interstate_cents = models.BigIntegerField(null=True)
    intrastate_cents = models.BigIntegerField(null=True)

    class Meta:
        verbose_name_plural = "closed unbilled usage"
        constraints = [models.UniqueConstraint(fields=["month", "account"], name="one_closed_unbilled")]

    def __str__(self) -> str:
        return f"Unbilled usage of {self.ban} in {self.month}"
