"""Keeps a charge from being credited twice, by a dispute and by a correction, in either order."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from billing.models import BillLine, Dispute, DisputedLine
from customers.models import Account

ChargeKey = tuple[date, str]


def _claimed_cents(items: QuerySet[DisputedLine]) -> int:
    """An open dispute reserves all that it disputes. A resolved one has taken only what it credited."""
    totals = items.aggregate(
        open=Sum("disputed_cents", filter=Q(dispute__resolved=None)), credited=Sum("credited_cents")
    )
    return int(totals["open"] or 0) + int(totals["credited"] or 0)


def left_undisputed(line: BillLine, *, besides: Dispute | None = None) -> int:
    if line.offsets_credit:
        return 0
    items = DisputedLine.objects.all()
    if besides:
        items = items.exclude(dispute=besides)
    left = line.amount_cents - _claimed_cents(items.filter(line=line))
    if line.charge_key:
        same_charge = BillLine.objects.filter(
            bill__account=line.bill.account_id, period=line.period, charge_key=line.charge_key
        )
        net_billed = int(same_charge.aggregate(total=Sum("amount_cents"))["total"])
        left = min(left, net_billed - _claimed_cents(items.filter(line__in=same_charge)))
    elif line.entry and hasattr(line.entry, "reversal"):
        left = 0
    return max(left, 0)


def with_offsets(account: Account, lines: Iterable[BillLine]) -> Iterator[BillLine]:
    """Follows each correction that would credit a charge again with a line that takes the repeat back."""
    items = DisputedLine.objects.filter(dispute__account=account, credited_cents__gt=0)
    items = items.exclude(line__charge_key="")
    items = items.annotate(period=F("line__period"), charge_key=F("line__charge_key"))
    credited = _sum_by_charge(items, "credited_cents")
    offset: Counter[ChargeKey] = Counter()
    if credited:
        earlier_offsets = BillLine.objects.filter(bill__account=account, offsets_credit=True)
        offset = _sum_by_charge(earlier_offsets, "amount_cents")
    for line in lines:
        yield line
        key = (line.period, line.charge_key)
        if line.amount_cents < 0:
            cents = min(-line.amount_cents, credited[key] - offset[key])
        else:
            # A correction that puts the charge back also undoes an earlier offset, so the dispute's credit stands.
            cents = -min(line.amount_cents, offset[key])
        if cents:
            offset[key] += cents
            yield _offset_line(line, cents)


def _offset_line(line: BillLine, cents: int) -> BillLine:
    return BillLine(
        kind=line.kind,
        period=line.period,
        charge_key=line.charge_key,
        description=line.description,
        circuit=line.circuit,
        end_office=line.end_office,
        direction=line.direction,
        rated_as=line.rated_as,
        element=line.element,
        offsets_credit=True,
        working="Already credited in a dispute" if cents > 0 else "A dispute's credit still stands",
        amount_cents=cents,
    )


def _sum_by_charge(rows: QuerySet[Any], field: str) -> Counter[ChargeKey]:
    totals = rows.order_by().values_list("period", "charge_key").annotate(Sum(field))
    return Counter({(period, key): int(total) for period, key, total in totals})
