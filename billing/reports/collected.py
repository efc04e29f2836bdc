"""Billed against collected, by jurisdiction and element."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet, Sum

from billing.models import Bill, BillLine, DisputedLine, Kind, OpenItem, Posting
from common.money import share_out
from customers.models import Account
from tariffs.elements import ELEMENT_NAMES
from tariffs.terms import RatedAs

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
    standing: dict[int, Counter[Heading]] = defaultdict(Counter)
    names = ("bill", "rated_as", "element", "kind")
    for totals, sign, rows in (
        (billed, 1, lines.values_list(*names).annotate(Sum("amount_cents"))),
        (
            credited,
            -1,
            credits.values_list(*(f"line__{name}" for name in names)).annotate(Sum("credited_cents")),
        ),
    ):
        for bill, rated_as, element, kind, cents in rows:
            heading = (
                RatedAs(rated_as).label if rated_as else "Other",
                ELEMENT_NAMES.get(element) or Kind(kind).label,
            )
            totals[heading] += int(cents)
            standing[bill][heading] += sign * int(cents)

    unpaid: Counter[Heading] = Counter()
    for bill, cents in OpenItem.objects.filter(bill__in=bills).values_list("bill", "unpaid_cents"):
        charges = +standing[bill]
        unpaid.update(dict(zip(charges, share_out(cents, list(charges.values())), strict=True)))
    return [
        CollectedRow(*heading, billed[heading], credited[heading], unpaid[heading])
        for heading in sorted(billed)
    ]
