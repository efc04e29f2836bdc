"""An issued bill is a frozen copy: it keeps its own names, rates and factors, and never changes."""

from decimal import Decimal
from typing import Any, TypeVar

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Upper
from django.urls import reverse
from django.utils import timezone

from billing.models.ledger import LedgerEntry
from billing.models.line_kinds import LINE_KINDS, Kind, LineKind, kind_choices
from billing.periods import BillKey, OpeningKey, describe_bill, overdue_key_of
from common.frozen import FrozenModel
from common.model_fields import ExactDecimalField
from common.models import StoredFile
from common.numbers import format_decimal
from customers.models import Account, AccountRecord
from tariffs.models import Company
from tariffs.models.catalog import element_name
from tariffs.terms import RatedAs

Row = TypeVar("Row", bound=models.Model)
_ISSUED_HERE = models.Q(is_opening=False)


class BillManager(models.Manager["Bill"]):
    def get_queryset(self) -> models.QuerySet["Bill"]:
        return super().get_queryset().filter(void=None, is_opening=False)


class IssuedHereManager(models.Manager["Bill"]):
    def get_queryset(self) -> models.QuerySet["Bill"]:
        return super().get_queryset().filter(is_opening=False)


class OpeningItemManager(models.Manager["OpeningItem"]):
    def get_queryset(self) -> models.QuerySet["OpeningItem"]:
        return super().get_queryset().filter(void=None, is_opening=True)


class NotVoidManager(models.Manager[Row]):
    """For a bill's lines and ratings."""

    def get_queryset(self) -> models.QuerySet[Row]:
        return super().get_queryset().filter(bill__void=None, bill__is_opening=False)


class Bill(FrozenModel, AccountRecord):
    account = models.ForeignKey(Account, models.PROTECT, related_name="bills")
    # Counted within the account, so numbers have no gaps and do not depend on which worker is first.
    sequence = models.PositiveIntegerField()
    number = models.CharField(max_length=50)
    # An unpaid invoice, or a credit, from another system. See `OpeningItem`.
    is_opening = models.BooleanField(default=False)
    # On an opening item, if it is not the day before the account's first billed day.
    late_charged_through = models.DateField(null=True, blank=True)
    # On an opening item, what was in dispute when it was brought over.
    carried_dispute_cents = models.BigIntegerField(default=0)
    first_day = models.DateField()
    bill_date = models.DateField(db_index=True)
    # How many bills of this date were voided before it.
    revision = models.PositiveSmallIntegerField(default=0)
    due_date = models.DateField()
    # The last day whose monthly charges have been billed.
    service_through = models.DateField()
    total_cents = models.BigIntegerField()
    previous_balance_cents = models.BigIntegerField()
    # How the previous balance differs from the last bill's amount due: opening items, write-offs and recoveries.
    carried_cents = models.BigIntegerField(default=0)
    payments_cents = models.BigIntegerField()
    # Credits in the total that had already gone to earlier bills when this one was issued.
    applied_earlier_cents = models.BigIntegerField(default=0)
    # Read each with `DuePart.from_json`. Empty if the whole amount due has this bill's due date.
    due_parts = models.JSONField(encoder=DjangoJSONEncoder, default=list)
    late_daily_rate = ExactDecimalField()
    line_count = models.PositiveIntegerField()
    # For charts and comparisons, which need not then read the lines. The minutes are rounded.
    usage_cents = models.BigIntegerField(default=0)
    interstate_minutes = models.BigIntegerField(default=0)
    intrastate_minutes = models.BigIntegerField(default=0)
    intrastate_voip_minutes = models.BigIntegerField(default=0)
    # Read these with `Particulars.from_json` and `Terms.from_json`.
    particulars = models.JSONField(encoder=DjangoJSONEncoder)
    terms = models.JSONField(encoder=DjangoJSONEncoder)
    issued_at = models.DateTimeField(default=timezone.now)

    # A void bill counts as never issued, so `Bill.objects` and `account.bills` leave it out.
    objects = BillManager()
    including_void = IssuedHereManager()
    # Only this one has opening items too.
    including_opening = models.Manager()

    class Meta:
        ordering = ["-bill_date", "number"]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "bill_date", "revision"], condition=_ISSUED_HERE, name="one_bill_per_date"
            ),
            models.UniqueConstraint(
                fields=["account", "sequence"], condition=_ISSUED_HERE, name="one_bill_per_number"
            ),
            models.UniqueConstraint(fields=["number"], condition=_ISSUED_HERE, name="one_bill_number"),
            models.UniqueConstraint(
                "account", Upper("number"), "revision", condition=~_ISSUED_HERE, name="one_opening_item"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("opening-item" if self.is_opening else "bill", args=[self.pk])

    @property
    def key(self) -> BillKey:
        if self.is_opening:
            return OpeningKey(self.bill_date, self.number)
        return self.bill_date

    @property
    def in_words(self) -> str:
        return describe_bill(self.key)

    @property
    def named_by(self) -> dict[str, Any]:
        """The fields by which a ledger entry names it."""
        if self.is_opening:
            return {"invoice": self.number}
        return {"bill_date": self.bill_date}

    @property
    def is_void(self) -> bool:
        return hasattr(self, "void")

    @property
    def minutes(self) -> int:
        return self.interstate_minutes + self.intrastate_minutes + self.intrastate_voip_minutes

    @property
    def brought_forward_cents(self) -> int:
        return self.previous_balance_cents + self.payments_cents

    @property
    def amount_due_cents(self) -> int:
        return self.brought_forward_cents + self.total_cents

    @property
    def to_pay_cents(self) -> int:
        """As it was issued. Only this much of the total can be unpaid."""
        return self.total_cents + self.applied_earlier_cents

    @property
    def file_stem(self) -> str:
        """With the BAN that the bill was issued under, which begins its number."""
        ban, _, _ = self.number.rpartition("-")
        return f"{ban}-{self.bill_date}"


class OpeningItem(Bill):
    """Stored as a bill of one line, so that it is aged, paid, disputed and written off as a bill is.

    It has no sequence, period, rating or PDF. A mistaken one is voided, and the right one takes the next revision.
    """

    objects = OpeningItemManager()  # type: ignore[misc]

    class Meta:
        proxy = True
        ordering = ["account__ban", "bill_date", "number"]

    @property
    def unpadded_number(self) -> str:
        return self.number.lstrip("0")


class VoidBill(FrozenModel):
    bill = models.OneToOneField(Bill, models.PROTECT, related_name="void")
    day = models.DateField()
    reason = models.CharField(max_length=300)
    voided_by = models.CharField(max_length=254)

    def __str__(self) -> str:
        return f"Voiding of {self.bill}"


class BillLine(FrozenModel):
    class Cause(models.TextChoices):
        """Why a bill was corrected. Where several causes meet, the difference is split in this order."""

        CALLS = "calls"
        ROUTES = "routes"
        RATES = "rates"
        FACTORS = "factors"
        CIRCUITS = "circuits"
        SETTINGS = "settings"

    # Every position is filled when the bill is issued, so no line can be added later.
    refuse_insert_when = (
        "NEW.position NOT BETWEEN 1 AND (SELECT line_count FROM billing_bill WHERE id = NEW.bill_id) "
        "OR EXISTS (SELECT 1 FROM billing_billline WHERE bill_id = NEW.bill_id AND position = NEW.position)"
    )

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, choices=kind_choices)
    # On a correction, the kind of the charge that it corrects. Release 1.0 left it empty.
    corrected_kind = models.CharField(max_length=20, choices=kind_choices, blank=True, default="")
    cause = models.CharField(max_length=10, choices=Cause, blank=True, default="")
    # Where a period last rated by release 1.0 changed for several causes, those after the first.
    other_causes = models.JSONField(default=list)
    # Names for the facts whose change made this correction, to recognize a later one that undoes it.
    changed_facts = models.JSONField(default=list)
    # The date of the bill that the line is for: its own, a corrected one or an overdue one.
    period = models.DateField()
    # Within a period, lines with the same key are the same charge. Corrections are worked out by it.
    charge_key = models.CharField(max_length=200, blank=True)
    description = models.TextField(blank=True)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    end_office = models.CharField(max_length=11, blank=True)
    trunk_group = models.CharField(max_length=40, blank=True)
    direction = models.CharField(max_length=11, blank=True)
    toll_free = models.BooleanField(default=False)
    rated_as = models.CharField(max_length=15, choices=RatedAs, blank=True)
    element = models.CharField(max_length=60, blank=True)
    circuit = models.CharField(max_length=60, blank=True)
    segment = models.CharField(max_length=30, blank=True)
    # On a single meet-point bill, the company whose tariff priced it, by the code that it had then.
    ocn = models.CharField(max_length=8, blank=True, default="")
    # Set if that is not the company that sent the bill. The amount is then owed to it, and is not revenue.
    partner = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+", db_index=False)
    # Where minutes are shared among routes, the one whose transport this line charges.
    transport_trunk_group = models.CharField(max_length=40, blank=True, default="")
    quantity = ExactDecimalField(null=True)
    multiplier = ExactDecimalField(null=True)
    rate = ExactDecimalField(null=True)
    rate_source = models.TextField(blank=True)
    # The arithmetic in words, for lines that are not quantity × multiplier × rate.
    working = models.TextField(blank=True)
    # For a line that shows what was already posted to the ledger. If its bill is voided, the next shows it again.
    entry = models.ForeignKey(
        LedgerEntry, models.PROTECT, null=True, related_name="lines", related_query_name="line"
    )
    # Takes back a correction's credit for a charge that a dispute has credited already.
    offsets_credit = models.BooleanField(default=False)
    # Only where it differs from the bill's.
    due_date = models.DateField(null=True)
    amount_cents = models.BigIntegerField()

    # `bill.lines` goes through the first, so a void bill still shows its own.
    including_void = models.Manager()
    objects = NotVoidManager["BillLine"]()

    class Meta:
        ordering = ["bill_id", "position"]
        constraints = [models.UniqueConstraint(fields=["bill", "position"], name="one_line_per_position")]
        # Empty unless there are single meet-point bills.
        indexes = [
            models.Index(fields=["bill"], condition=models.Q(partner__isnull=False), name="partners_lines")
        ]

    def __str__(self) -> str:
        return f"Line {self.position} of {self.bill}"

    @property
    def line_kind(self) -> LineKind:
        return LINE_KINDS[self.kind]

    @property
    def overdue_key(self) -> BillKey:
        """For a late line, the bill or opening item that was overdue."""
        return overdue_key_of(self.period, self.charge_key)

    @property
    def element_name(self) -> str:
        if not self.element:
            return self.get_corrected_kind_display()
        return element_name(self.element) or self.element

    @property
    def title(self) -> str:
        return self.description or self.element_name or self.get_kind_display()

    @property
    def label(self) -> str:
        """Enough to tell the line from the others on its bill."""
        if self.end_office:
            parts = [self.element_name, self._traffic(), self.end_office]
            if self.trunk_group:
                parts.append(f"trunk group {self.trunk_group}")
            if self.transport_trunk_group:
                parts.append(f"share of trunk group {self.transport_trunk_group}")
            if self.ocn:
                parts.append(f"OCN {self.ocn}")
        elif self.kind == Kind.ADJUSTMENT:
            parts = [self.circuit, self.element_name, self.get_rated_as_display()]
        else:
            return self.title
        charge = ", ".join(part for part in parts if part)
        return ". ".join(part for part in (self.description, charge) if part)

    @property
    def printed_rate(self) -> Decimal | None:
        if self.rate is None:
            return None
        return Decimal(format_decimal(self.rate, least_places=self.line_kind.rate_places))

    def _traffic(self) -> str:
        words = f"{self.get_rated_as_display()} {self.direction}".strip()
        if self.toll_free:
            words += " toll-free"
        return words[:1].lower() + words[1:]


class Rating(FrozenModel):
    """One calculation of one period, kept with the bill that carried it: its own, or a correcting one."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="ratings")
    period = models.DateField()
    # Read these with `Basis.from_json` and `Workings.from_json`.
    basis = models.JSONField(encoder=DjangoJSONEncoder)
    workings = models.JSONField(encoder=DjangoJSONEncoder)
    # Read this with `RatedInputs.from_json`. Release 1.0 kept none.
    inputs = models.JSONField(encoder=DjangoJSONEncoder, null=True)
    cause = models.TextField(blank=True)

    including_void = models.Manager()
    objects = NotVoidManager["Rating"]()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bill", "period"], name="one_rating_per_period")]

    def __str__(self) -> str:
        return f"Period to {self.period} on {self.bill}"


class BillPdf(FrozenModel):
    bill = models.OneToOneField(Bill, models.PROTECT, related_name="pdf")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"PDF of {self.bill}"
