"""One of our bills as plain charges, which can be summed at any detail without counting a minute twice."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from billing.models import BillLine, Kind
from billing.parallel_run.old_bills import Detail
from billing.rating.groups import UsageGroup
from billing.rating.workings import GroupKey, group_key
from tariffs.elements import UsageElement


@dataclass(frozen=True)
class Charge:
    kind: str
    detail: Detail
    cents: int
    # Every element is charged on the same minutes. Charges that share these calls share their minutes.
    calls: tuple[GroupKey, str] | None = None
    # For a toll-free query, the count of calls.
    minutes: Decimal = Decimal(0)
    # What one minute costs, with its miles or terminations.
    price: Decimal = Decimal(0)
    rate_source: str = ""

    @property
    def is_usage(self) -> bool:
        return self.kind == Kind.USAGE

    @property
    def is_query(self) -> bool:
        return self.detail.element == UsageElement.TOLL_FREE_QUERY


def charges_of(lines: Iterable[BillLine], groups: Mapping[GroupKey, UsageGroup]) -> list[Charge]:
    charges = []
    for line in lines:
        detail = Detail(line.end_office, line.direction, str(line.rated_as), str(line.element))
        if line.kind == Kind.USAGE:
            calls = (group_key(line), detail.rated_as)
            minutes = line.quantity or Decimal(0)
            price = (line.multiplier or Decimal(0)) * (line.rate or Decimal(0))
            if line.transport_trunk_group:
                # It counts as all the minutes at a part of the price, so that the group's lines agree on them.
                whole = groups[group_key(line)].minutes[line.rated_as]
                price = price * minutes / whole
                minutes = whole
            charges.append(
                Charge(Kind.USAGE.value, detail, line.amount_cents, calls, minutes, price, line.rate_source)
            )
        else:
            charges.append(Charge(str(line.kind), detail, line.amount_cents))
    # Minutes at a rate of zero are on no line, but the old system may still count them.
    for key, group in groups.items():
        for rated_as, minutes in group.minutes.items():
            if minutes:
                detail = Detail(group.end_office, group.direction, str(rated_as))
                charges.append(Charge(Kind.USAGE.value, detail, 0, (key, detail.rated_as), minutes))
    return charges


def minutes_of(charges: Iterable[Charge], detail: Detail) -> Decimal | None:
    """For a row of that detail. None if no charge is for usage."""
    counts_queries = detail.element == UsageElement.TOLL_FREE_QUERY
    by_calls = {}
    for charge in charges:
        if charge.calls and charge.is_query == counts_queries:
            by_calls[charge.calls] = charge.minutes
    return sum(by_calls.values(), Decimal(0)) if by_calls else None
