"""Keeps a charge from being credited twice, by a dispute and by a correction, in either order."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django.db.models import F, Q, QuerySet, Sum

from billing.models import BillLine, Dispute, DisputedLine
from customers.models import Account

ChargeKey = tuple[date, str]


def _taken(items: QuerySet[DisputedLine]) -> int:
    """An open dispute reserves all that it disputes. A resolved one has taken only what it credited."""
    totals = items.aggregate(
        open=Sum("disputed_cents", filter=Q(dispute__resolved=None)), credited=Sum("credited_cents")
    )
    return int(totals["open"] or 0) + int(totals["credited"] or 0)


def left_undisputed(line: BillLine, *, besides: Dispute | None = None) -> int:
    if line.offsets_credit:
        return 0
    items = DisputedLine.objects.exclude(dispute=besides) if besides else DisputedLine.objects.all()
    left = line.amount_cents - _taken(items.filter(line=line))
    if line.charge_key:
        same = BillLine.objects.filter(
            bill__account=line.bill.account_id, period=line.period, charge_key=line.charge_key
        )
        standing = int(same.aggregate(total=Sum("amount_cents"))["total"])
        left = min(left, standing - _taken(items.filter(line__in=same)))
    elif line.entry and hasattr(line.entry, "reversal"):
        left = 0
    return max(left, 0)


def with_offsets(account: Account, lines: Iterable[BillLine]) -> Iterator[BillLine]:
    """Follows each correction that would credit a charge again with a line that takes the repeat back."""
    items = DisputedLine.objects.filter(dispute__account=account, credited_cents__gt=0).exclude(
        line__charge_key=""
    )
    credited = _by_charge(
        items.annotate(period=F("line__period"), charge_key=F("line__charge_key")), "credited_cents"
    )
    offset = (
        _by_charge(BillLine.objects.filter(bill__account=account, offsets_credit=True), "amount_cents")
        if credited
        else Counter()
    )
    for line in lines:
        yield line
        key = (line.period, line.charge_key)
        # A correction that puts the charge back also undoes an earlier offset, so the dispute's credit stands.
        cents = (
            min(-line.amount_cents, credited[key] - offset[key])
            if line.amount_cents < 0
            else -min(line.amount_cents, offset[key])
        )
        if cents:
            offset[key] += cents
            named = (
                "kind",
                "period",
                "charge_key",
                "description",
                "circuit",
                "end_office",
                "direction",
                "rated_as",
                "element",
            )
            yield BillLine(
                **{name: getattr(line, name) for name in named},
                offsets_credit=True,
                working="Already credited in a dispute" if cents > 0 else "A dispute's credit still stands",
                amount_cents=cents,
            )


def _by_charge(rows: QuerySet[Any], cents: str) -> Counter[ChargeKey]:
    totals = rows.order_by().values_list("period", "charge_key").annotate(Sum(cents))
    return Counter({(period, key): int(total) for period, key, total in totals})
