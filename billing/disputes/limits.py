"""How much of a line can still be disputed."""

from django.db.models import Q, QuerySet, Sum

from billing.models import BillLine, Dispute, DisputedLine


def _claimed_cents(items: QuerySet[DisputedLine]) -> int:
    """An open dispute reserves all that it disputes. A resolved one has taken only what it credited."""
    totals = items.aggregate(
        open=Sum("disputed_cents", filter=Q(dispute__resolved=None)), credited=Sum("credited_cents")
    )
    return int(totals["open"] or 0) + int(totals["credited"] or 0)


def left_undisputed(line: BillLine, *, besides: Dispute | None = None) -> int:
    if line.offsets_credit or line.bill.is_void:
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
