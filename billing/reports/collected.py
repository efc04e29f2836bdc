"""Billed against collected, by jurisdiction and element."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from billing.models import LINE_KINDS, Bill, BillLine, DisputedLine, Kind, OpenItem, Posting, UpheldPart
from billing.models.ledger import CHARGES
from common.money import share_out
from customers.models import Account
from tariffs.elements import ELEMENT_NAMES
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

    @property
    def collected(self) -> int:
        return self.billed - self.credited - self.unpaid


def billed_and_collected(accounts: QuerySet[Account], first: date, last: date) -> list[CollectedRow]:
    """Carriers pay bills, not lines, so what is unpaid of a bill is spread over its charges in proportion."""
    bills = Bill.objects.filter(account__in=accounts, bill_date__range=(first, last))
    # A dispute's credit is counted against the lines that it credits, not on the later bill that shows it.
    lines = BillLine.objects.filter(bill__in=bills).exclude(entry__kind=Posting.DISPUTE_CREDIT).order_by()
    credits = DisputedLine.objects.filter(line__bill__in=bills).order_by()
    billed: Counter[Heading] = Counter()
    credited: Counter[Heading] = Counter()
    # By bill: what was billed and not credited.
    net: dict[int, Counter[Heading]] = defaultdict(Counter)
    billed_rows = lines.values_list("bill", "rated_as", "element", "kind").annotate(Sum("amount_cents"))
    for bill, rated_as, element, kind, cents in billed_rows:
        heading = _heading(rated_as, element, kind)
        billed[heading] += int(cents)
        net[bill][heading] += int(cents)
    credited_rows = credits.values_list("line__bill", "line__rated_as", "line__element", "line__kind")
    for bill, rated_as, element, kind, cents in credited_rows.annotate(Sum("credited_cents")):
        heading = _heading(rated_as, element, kind)
        credited[heading] += int(cents)
        net[bill][heading] -= int(cents)

    _move_to_charged_bills(net, accounts, lines)

    unpaid: Counter[Heading] = Counter()
    late_heading = _heading("", "", Kind.LATE)
    items = OpenItem.objects.filter(bill__in=bills).values_list("bill", "unpaid_cents", "late_cents")
    for bill, cents, late_cents in items:
        net[bill][late_heading] = late_cents
        charges = {heading: charged for heading, charged in net[bill].items() if charged > 0}
        for heading, share in zip(charges, share_out(cents, list(charges.values())), strict=True):
            unpaid[heading] += share

    rows = []
    for heading in sorted({*billed, *unpaid}):
        jurisdiction, element = heading
        rows.append(CollectedRow(jurisdiction, element, billed[heading], credited[heading], unpaid[heading]))
    return rows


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
            net[line.bill_id][_heading(line.rated_as, line.element, line.kind)] -= part.cents
            net[bill][_heading(line.rated_as, line.element, Kind.ADJUSTMENT)] += part.cents


def _heading(rated_as: str, element: str, kind: str) -> Heading:
    jurisdiction = RatedAs(rated_as).label if rated_as else "Other"
    return jurisdiction, ELEMENT_NAMES.get(element) or LINE_KINDS[kind].label
