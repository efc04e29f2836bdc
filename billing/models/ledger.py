"""The ledger is append-only: a mistake is reversed, never edited."""

from decimal import Decimal
from typing import TYPE_CHECKING, Self

from django.core.exceptions import ObjectDoesNotExist
from django.db import models
from django.utils import timezone

from common.frozen import FrozenModel
from common.money import dollars, from_cents
from customers.models import Account, AccountRecord, User
from tariffs.models import Company

if TYPE_CHECKING:
    from billing.models.bills import BillLine


class Posting(models.TextChoices):
    BILL = "bill"
    PAYMENT = "payment"
    PAYOUT = "payout", "Balance paid out"
    CHARGE = "charge"
    AUDIT_COST = "audit_cost", "Audit cost"
    CREDIT = "credit"
    DISPUTE_CREDIT = "dispute_credit", "Dispute credit"
    INTEREST = "interest"
    REFUND = "refund", "Ordered refund"
    DEPOSIT = "deposit", "Deposit received"
    DEPOSIT_RETURN = "deposit_return", "Deposit returned"
    OPENING = "opening", "Opening item"
    WRITE_OFF = "write_off", "Write-off"
    RECOVERY = "recovery"
    TRANSFER = "transfer"


# Money that changed hands. A bill shows these as its payments.
CASH = (Posting.PAYMENT, Posting.PAYOUT)
# These are posted when they happen, and the next bill shows each as a line.
CHARGES = (Posting.CHARGE, Posting.AUDIT_COST)
CREDITS = (Posting.CREDIT, Posting.DISPUTE_CREDIT, Posting.INTEREST, Posting.REFUND, Posting.DEPOSIT_RETURN)
SHOWN_AS_LINES = (*CHARGES, *CREDITS, Posting.TRANSFER)
# These are neither payments nor lines. The next bill takes them into its previous balance.
CARRIED = (Posting.OPENING, Posting.WRITE_OFF, Posting.RECOVERY)
# A carrier is never shown these by name, or with their reasons.
STAFF_ONLY = (Posting.WRITE_OFF, Posting.RECOVERY)


class LedgerQuerySet(models.QuerySet["LedgerEntry"]):
    def receivable(self) -> "LedgerQuerySet":
        """A deposit is held, not owed, so it stays out of the balance until it is returned."""
        return self.exclude(kind=Posting.DEPOSIT)

    def standing(self) -> "LedgerQuerySet":
        return self.filter(reverses=None, reversal=None)

    def unbilled(self) -> "LedgerQuerySet":
        """The charges and credits that no bill shows yet, or only a void one."""
        billed = self.model.objects.filter(
            pk=models.OuterRef("pk"), line__isnull=False, line__bill__void=None
        )
        # A deposit that is held again, because its closing changed, was never returned as far as bills go.
        is_reversed = models.Q(reverses__isnull=False) | models.Q(reversal__isnull=False)
        held_again = models.Q(kind__in=[Posting.DEPOSIT_RETURN, Posting.INTEREST]) & is_reversed
        return self.filter(kind__in=SHOWN_AS_LINES).exclude(models.Exists(billed)).exclude(held_again)

    def cents(self) -> int:
        return int(self.aggregate(total=models.Sum("amount_cents"))["total"] or 0)


class _NotBilled(ObjectDoesNotExist, AttributeError):
    pass


class LedgerEntry(FrozenModel, AccountRecord):
    """Money on an account. A positive amount is owed to the company."""

    # A closed month's journal takes no new entry.
    refuse_insert_when = (
        "EXISTS (SELECT 1 FROM billing_closedmonth closed WHERE closed.last_day >= COALESCE(NEW.journal_day, NEW.day) "
        "AND closed.company_id = (SELECT company_id FROM customers_account WHERE id = NEW.account_id))"
    )

    account = models.ForeignKey(Account, models.PROTECT, related_name="ledger")
    kind = models.CharField(max_length=16, choices=Posting)
    day = models.DateField("date")
    amount_cents = models.BigIntegerField("amount")
    description = models.TextField(blank=True)
    working = models.TextField(blank=True)
    reference = models.CharField(max_length=100, blank=True)
    # The bill that this is, pays or credits. A date, because a payment may name a bill before it is issued.
    bill_date = models.DateField(null=True, blank=True)
    # The number of the opening item that this is, pays or credits, in place of `bill_date`.
    invoice = models.CharField(max_length=50, blank=True, default="")
    # Set if its date was in a closed month: the day that the journal has it on.
    journal_day = models.DateField(null=True)
    # A deposit from another system, which the journal posts against the opening balance and not cash.
    is_carried = models.BooleanField(default=False)
    # On a deposit, interest was paid through this day. On a write-off, late charges were billed through it.
    accrued_through = models.DateField(null=True, blank=True)
    # On the receiving side of a transfer, the sending side.
    transferred_from = models.OneToOneField("self", models.PROTECT, null=True, related_name="transferred_to")
    # For a charge with a due date of its own: the days from the bill that carries it.
    due_days = models.PositiveSmallIntegerField(null=True)
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    recorded_by = models.CharField(max_length=254)
    recorded_at = models.DateTimeField(default=timezone.now)

    objects = LedgerQuerySet.as_manager()

    class Meta:
        verbose_name_plural = "ledger entries"
        # Every account's balance can be summed from this alone.
        indexes = [models.Index(fields=["account", "kind", "amount_cents"], name="ledger_balances")]

    def __str__(self) -> str:
        return f"{self.title} of {dollars(abs(self.amount_cents))} on {self.account}"

    @classmethod
    def of(cls, entry: "LedgerEntry") -> Self:
        """The same stored entry, as a `Payment` or a `Deposit`."""
        names = [field.attname for field in cls._meta.fields]
        same = cls.from_db(entry._state.db, names, [getattr(entry, name) for name in names])
        same.account = entry.account
        return same

    @property
    def line(self) -> "BillLine":
        """The bill line that shows it. Like a one-to-one relation, it raises if there is none."""
        line = self.lines.filter(bill__void=None).first()
        if line is None:
            raise _NotBilled(f"{self} is not on a bill.")
        return line

    @property
    def title(self) -> str:
        if self.reverses_id:
            return f"Reversed {self.get_kind_display().lower()}"
        return self.get_kind_display()


class PaymentManager(models.Manager["Payment"]):
    def get_queryset(self) -> models.QuerySet["Payment"]:
        return super().get_queryset().filter(kind=Posting.PAYMENT, reverses=None)


class Payment(LedgerEntry):
    """The ledger's payments, as the `payments` file sees them."""

    objects = PaymentManager()  # type: ignore[misc]

    class Meta:
        proxy = True
        ordering = ["-day", "-pk"]

    @property
    def amount_cents_cell(self) -> Decimal:
        return from_cents(-self.amount_cents)


class DepositManager(models.Manager["Deposit"]):
    def get_queryset(self) -> models.QuerySet["Deposit"]:
        return super().get_queryset().filter(kind=Posting.DEPOSIT, reverses=None)


class Deposit(LedgerEntry):
    """The ledger's deposits, as the `deposits` file sees them."""

    objects = DepositManager()  # type: ignore[misc]

    class Meta:
        proxy = True
        ordering = ["-day", "-pk"]

    @property
    def unpadded_reference(self) -> str:
        return self.reference.lstrip("0")


class AdjustmentRequest(AccountRecord):
    """A credit or charge that is too large for one person to make alone."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="adjustment_requests")
    amount_cents = models.BigIntegerField("amount")
    reason = models.CharField(max_length=300)
    # What a credit is for, as on a ledger entry.
    bill_date = models.DateField(null=True)
    invoice = models.CharField(max_length=50, blank=True, default="")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_date = models.DateField("requested")
    # None while it waits.
    approved = models.BooleanField(null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        kind = "Charge" if self.amount_cents > 0 else "Credit"
        return f"{kind} of {dollars(abs(self.amount_cents))} on {self.account}"


class LedgerCode(models.Model):
    """The general ledger's account for one kind of money."""

    class Purpose(models.TextChoices):
        RECEIVABLE = "receivable", "Accounts receivable"
        CASH = "cash"
        INTERSTATE = "interstate", "Interstate revenue"
        INTRASTATE = "intrastate", "Intrastate revenue"
        OTHER = "other", "Other revenue"
        LATE = "late", "Late charges"
        CREDITS = "credits", "Credits and refunds"
        INTEREST = "interest", "Interest expense"
        DEPOSITS = "deposits", "Customer deposits"
        OPENING = "opening", "Opening balance"
        BAD_DEBT = "bad_debt", "Bad debt"
        TRANSFERS = "transfers", "Transfers between accounts"
        PARTNERS = "partners", "Owed to meet-point partners"

    company = models.ForeignKey(Company, models.PROTECT, related_name="ledger_codes")
    purpose = models.CharField(max_length=20, choices=Purpose)
    code = models.CharField(max_length=40)

    class Meta:
        ordering = ["company__ocn", "purpose"]
        constraints = [models.UniqueConstraint(fields=["company", "purpose"], name="one_ledger_code")]

    def __str__(self) -> str:
        return f"{self.get_purpose_display()} at {self.company}"

    @property
    def activity_scope(self) -> str:
        return self.company.ocn
