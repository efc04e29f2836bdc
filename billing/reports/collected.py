"""Billed against collected, by jurisdiction and element."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from billing.ledger.history_reader import history_of
from billing.ledger.replay import replay
from billing.models import (
    LINE_KINDS,
    Bill,
    BillLine,
    DisputedLine,
    Kind,
    LedgerEntry,
    OpenItem,
    Posting,
    UpheldPart,
)
from billing.models.ledger import CHARGES
from common.money import share_out
from customers.models import Account
from tariffs.models.catalog import element_name
from tariffs.terms import RatedAs

# A jurisdiction and an element, as the report names them.
Heading = tuple[str, str]


@dataclass(frozen=True)
class CollectedRow:
    jurisdiction: str
    element: str
    billed: int
    credited: int
    unpaid: int
    # Settled by manual credits, or by transfers.
    other_credits: int = 0
    # Less what has been recovered.
    written_off: int = 0

    @property
    def collected(self) -> int:
        return self.billed - self.credited - self.other_credits - self.written_off - self.unpaid


@dataclass
class _Uncollected:
    """Cents by bill."""

    other_credits: Counter[int] = field(default_factory=Counter)
    written_off: Counter[int] = field(default_factory=Counter)
    # The late charges that each of those bills carries and that still stand.
    late_cents: dict[int, int] = field(default_factory=dict)
    # The entries of those credits.
    credit_ids: list[int] = field(default_factory=list)


def billed_and_collected(accounts: QuerySet[Account], first: date, last: date) -> list[CollectedRow]:
    """Carriers pay bills, not lines, so what is unpaid of a bill is spread over its charges in proportion."""
    bills = Bill.objects.filter(account__in=accounts, bill_date__range=(first, last))
    uncollected = _credits_and_write_offs(accounts, bills)
    # A credit is counted against what it credits, not on the later bill that shows it.
    lines = BillLine.objects.filter(bill__in=bills).exclude(entry__kind=Posting.DISPUTE_CREDIT).order_by()
    lines = lines.exclude(entry__in=uncollected.credit_ids)
    credits = DisputedLine.objects.filter(line__bill__in=bills).order_by()
    billed: Counter[Heading] = Counter()
    credited: Counter[Heading] = Counter()
    # By bill: what was billed and not credited.
    net: dict[int, Counter[Heading]] = defaultdict(Counter)
    billed_rows = lines.values_list("bill", "rated_as", "element", "kind", "partner").annotate(
        Sum("amount_cents")
    )
    for bill, rated_as, element, kind, partner, cents in billed_rows:
        heading = _heading(rated_as, element, kind, partner)
        billed[heading] += int(cents)
        net[bill][heading] += int(cents)
    credited_rows = credits.values_list(
        "line__bill", "line__rated_as", "line__element", "line__kind", "line__partner"
    )
    for bill, rated_as, element, kind, partner, cents in credited_rows.annotate(Sum("credited_cents")):
        heading = _heading(rated_as, element, kind, partner)
        credited[heading] += int(cents)
        net[bill][heading] -= int(cents)

    _move_to_charged_bills(net, accounts, lines)

    unpaid_by_bill: Counter[int] = Counter()
    late_by_bill = dict(uncollected.late_cents)
    items = OpenItem.objects.filter(bill__in=bills).values_list("bill", "unpaid_cents", "late_cents")
    for bill, cents, late_cents in items:
        unpaid_by_bill[bill] += cents
        late_by_bill[bill] = late_cents
    for bill, late_cents in late_by_bill.items():
        net[bill][_heading("", "", Kind.LATE)] = late_cents
    unpaid = _take_from_charges(unpaid_by_bill, net)
    written_off = _take_from_charges(uncollected.written_off, net)
    other_credits = _take_from_charges(uncollected.other_credits, net)

    rows = []
    for heading in sorted({*billed, *unpaid, *written_off, *other_credits}):
        jurisdiction, element = heading
        rows.append(
            CollectedRow(
                jurisdiction,
                element,
                billed=billed[heading],
                credited=credited[heading],
                unpaid=unpaid[heading],
                other_credits=other_credits[heading],
                written_off=written_off[heading],
            )
        )
    return rows


def _credits_and_write_offs(accounts: QuerySet[Account], bills: QuerySet[Bill]) -> _Uncollected:
    """Only the replay knows which bills these settled, so it is run for the few accounts that have any."""
    entries = LedgerEntry.objects.filter(kind__in=[Posting.CREDIT, Posting.TRANSFER, Posting.WRITE_OFF])
    uncollected = _Uncollected()
    for account in accounts.filter(pk__in=entries.values("account")).filter(pk__in=bills.values("account")):
        history = history_of(account)
        allocation = replay(history)
        uncollected.credit_ids += [receipt.credit_id for receipt in history.receipts if receipt.credit_id]
        for bill, bill_date in bills.filter(account=account).values_list("pk", "bill_date"):
            uncollected.other_credits[bill] = allocation.credited_cents[bill_date]
            uncollected.written_off[bill] = allocation.written_off_cents[bill_date]
            uncollected.late_cents[bill] = allocation.late_cents[bill_date]
    return uncollected


def _take_from_charges(cents_by_bill: Counter[int], net: dict[int, Counter[Heading]]) -> Counter[Heading]:
    """Each amount is spread over what the ones before it left, so that odd cents never overdraw a charge."""
    taken: Counter[Heading] = Counter()
    for bill, cents in (+cents_by_bill).items():
        charges = +net[bill]
        for heading, share in zip(charges, share_out(cents, list(charges.values())), strict=True):
            taken[heading] += share
            net[bill][heading] -= share
    return taken


def _move_to_charged_bills(
    net: dict[int, Counter[Heading]], accounts: QuerySet[Account], lines: QuerySet[BillLine]
) -> None:
    """A reversal, and a correction that a dispute counted, lower what is owed on the bill that had the charge."""
    posted = lines.filter(entry__kind__in=CHARGES).values_list(
        "bill", "amount_cents", "entry__reverses", "entry__reversal__amount_cents"
    )
    one_time_heading = _heading("", "", Kind.ONE_TIME)
    for bill, cents, reverses, reversal_cents in posted:
        if reverses:
            net[bill][one_time_heading] -= cents
        elif reversal_cents:
            net[bill][one_time_heading] += reversal_cents

    parts = UpheldPart.objects.filter(item__dispute__account__in=accounts, means=UpheldPart.Means.CORRECTION)
    correcting = Bill.objects.filter(account=OuterRef("item__dispute__account"), bill_date=OuterRef("day"))
    for part in parts.select_related("item__line").annotate(bill=Subquery(correcting.values("pk"))):
        line, bill = part.item.line, part.bill
        if bill:
            net[line.bill_id][_heading(line.rated_as, line.element, line.kind, line.partner_id)] -= part.cents
            net[bill][_heading(line.rated_as, line.element, Kind.ADJUSTMENT, line.partner_id)] += part.cents


def _heading(rated_as: str, element: str, kind: str, partner_id: int | None = None) -> Heading:
    jurisdiction = RatedAs(rated_as).label if rated_as else "Other"
    if partner_id:
        jurisdiction = "Partners' share"
    return jurisdiction, element_name(element) or LINE_KINDS[kind].label
