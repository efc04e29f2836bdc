"""How much of a line can still be disputed or credited, and how much has come back already."""

from datetime import date
from itertools import accumulate

from django.db.models import F, Q, QuerySet, Sum

from billing.disputes.matching import corrections_toward
from billing.models import BillLine, Dispute, DisputedLine, Kind, LedgerEntry


def left_undisputed(line: BillLine, *, besides: Dispute | None = None) -> int:
    """An open dispute reserves all that it disputes. A resolved one has taken only what it upheld."""
    if line.offsets_credit or line.bill.is_void or reversal_of(line):
        return 0
    items = DisputedLine.objects.filter(dispute__bill__void=None)
    if besides:
        items = items.exclude(dispute=besides)
    on_line = items.filter(line=line)
    upheld = on_line.aggregate(total=Sum(F("credited_cents") + F("corrected_cents"), default=0))["total"]
    left = line.amount_cents - _reserved_cents(on_line) - int(upheld)
    if line.charge_key and left > 0:
        same_charge = _same_charge(line)
        of_charge = _uncredited_cents(same_charge) - _reserved_cents(items.filter(line__in=same_charge))
        if of_charge < left and line.kind != Kind.LATE:
            # What a correction gave back can still be disputed, for its interest and late charges.
            of_charge += sum(corrections_toward(DisputedLine(line=line), left, "").values())
        left = min(left, of_charge)
    return max(left, 0)


def left_to_credit(line: BillLine) -> int:
    """The most that can come back on the line's charge before more has come back than was billed."""
    if reversal_of(line):
        return 0
    return max(_uncredited_cents(_same_charge(line)), 0)


def already_given_back(item: DisputedLine, upheld_cents: int, cause: str) -> dict[date, int]:
    """How much of an amount to be upheld has come back, by the date of the correcting bill or the reversal."""
    reversal = reversal_of(item.line)
    if reversal is None:
        return corrections_toward(item, upheld_cents, cause)
    others = item.line.disputed.exclude(pk=item.pk)
    counted = int(others.aggregate(total=Sum("corrected_cents", default=0))["total"])
    cents = min(upheld_cents, -reversal.amount_cents - counted)
    if cents <= 0:
        return {}
    return {reversal.day: cents}


def reversal_of(line: BillLine) -> LedgerEntry | None:
    if line.entry_id is None:
        return None
    return LedgerEntry.objects.filter(reverses=line.entry_id).first()


def _same_charge(line: BillLine) -> QuerySet[BillLine]:
    if not line.charge_key:
        return BillLine.including_void.filter(pk=line.pk)
    return BillLine.objects.filter(
        bill__account=line.bill.account_id, period=line.period, charge_key=line.charge_key
    )


def _uncredited_cents(lines: QuerySet[BillLine]) -> int:
    amounts = list(lines.order_by("bill__sequence", "position").values_list("amount_cents", flat=True))
    # A correction that takes back part of an outage's credit is a charge, up to the most that was credited.
    billed = sum(amounts) - min(accumulate(amounts, initial=0))
    items = DisputedLine.objects.filter(line__in=lines)
    credited = items.aggregate(total=Sum("credited_cents", default=0))["total"]
    return billed - int(credited)


def _reserved_cents(items: QuerySet[DisputedLine]) -> int:
    totals = items.aggregate(open=Sum("disputed_cents", filter=Q(dispute__resolved=None), default=0))
    return int(totals["open"])
