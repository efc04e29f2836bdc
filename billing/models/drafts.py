"""What is known of bills that are not issued yet. All of it can be worked out again."""

from django.db import models
from django.urls import reverse

from common.dates import format_date
from common.money import dollars
from customers.models import Account, AccountRecord
from tariffs.models import Company


class PendingBill(AccountRecord):
    """Why an account's next bill is due but not issued: something must be fixed, or someone must approve it."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="holdup")
    bill_date = models.DateField()
    # The last day that the run covered. Approving this draft makes the next, if one was due by then.
    through = models.DateField()
    # What setup is missing, in words.
    gaps = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    # None while setup is missing.
    total_cents = models.BigIntegerField("total", null=True)

    class Meta:
        db_table = "billing_holdup"
        ordering = ["bill_date", "account__ban"]

    def __str__(self) -> str:
        return f"{self.account}, bill of {self.bill_date}"

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.account_id])

    @property
    def status(self) -> str:
        return "Held" if self.gaps else "Awaits approval"

    @property
    def tone(self) -> str:
        return "bad" if self.gaps else "warn"


class Unbilled(models.Model):
    """An account's usage since its last bill, priced overnight so that lists need not."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="unbilled")
    first_day = models.DateField("from")
    last_day = models.DateField("through")
    minutes = models.BigIntegerField()
    cents = models.BigIntegerField("charges so far")

    class Meta:
        ordering = ["-cents", "account__ban"]

    def __str__(self) -> str:
        return f"Unbilled usage of {self.account}"

    def get_absolute_url(self) -> str:
        return reverse("account-unbilled", args=[self.account_id])


class ExpiredCorrection(AccountRecord):
    """What a period would be corrected by, if it were not past the back-billing limit."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="expired_corrections")
    period = models.DateField()
    # None if missing setup keeps it from being priced.
    cents = models.BigIntegerField(null=True)
    cause = models.TextField()

    class Meta:
        ordering = ["period"]
        constraints = [models.UniqueConstraint(fields=["account", "period"], name="one_expired_correction")]

    def __str__(self) -> str:
        correction = "a correction" if self.cents is None else f"a correction of {dollars(self.cents)}"
        return (
            f"The bill of {format_date(self.period)} on {self.account} is past the back-billing limit, so "
            f"{correction} is not billed ({self.cause})."
        )


class StimulationWarning(models.Model):
    """An end office that is near the access stimulation test, or meets it."""

    company = models.ForeignKey(Company, models.CASCADE, related_name="+")
    end_office = models.CharField(max_length=11)
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["end_office"], name="one_stimulation_warning")]

    def __str__(self) -> str:
        return self.text
