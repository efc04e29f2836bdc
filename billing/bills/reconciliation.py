"""Checks one bill's sums a second way, from what it stores. Drafts pass it before issue, and `verify` after."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.db.models import Sum

from billing.documents.arithmetic import recalculated_lines
from billing.documents.data_calls import RatedDataCalls
from billing.documents.invoice import Invoice
from billing.models import Bill, BillLine, Kind, Rating
from billing.rating.basis import Basis
from billing.rating.shares import ALL, shared_minutes
from billing.rating.workings import Workings, group_key, path_of
from common.money import dollars, to_cents
from tariffs.elements import UsageElement
from usage.models import DailyUsage


def bill_faults(bill: Bill, lines: Sequence[BillLine], ratings: Sequence[Rating]) -> Iterator[str]:
    invoice = Invoice(bill, lines, ratings)
    total = dollars(bill.total_cents)
    if len(lines) != bill.line_count or sum(line.amount_cents for line in lines) != bill.total_cents:
        yield f"its lines do not add up to its total of {total}."
    if invoice.sections_cents != bill.total_cents:
        yield f"its sections show {dollars(invoice.sections_cents)}, not its total of {total}."
    summary_cents = sum(row.cents for row in invoice.summary)
    if summary_cents != bill.total_cents:
        yield f"its summary shows {dollars(summary_cents)}, not its total of {total}."
    if invoice.due_parts and sum(part.cents for part in invoice.due_parts) != bill.amount_due_cents:
        yield f"the parts of its amount due do not add up to {dollars(bill.amount_due_cents)}."
    for rating in ratings:
        yield from _rating_faults(bill, rating)
        rated_lines = lines if rating.period == bill.bill_date else recalculated_lines(rating)
        yield from RatedDataCalls(bill.account_id, rating).faults(rated_lines)
    yield from _usage_line_faults(invoice)


def _usage_line_faults(invoice: Invoice) -> Iterator[str]:
    minutes = {group_key(group): group.minutes for group in invoice.workings.groups}
    for line in invoice.of_kind(Kind.USAGE).lines:
        group_minutes = minutes.get(group_key(line), {})
        whole = line.quantity or Decimal(0)
        fraction = ALL
        if line.transport_trunk_group:
            whole = group_minutes.get(line.rated_as, Decimal(0))
            fraction = path_of(invoice.workings, line).share_of(line).fraction
        is_worked_out = (
            group_minutes.get(line.rated_as) == whole and shared_minutes(whole, fraction) == line.quantity
        )
        if line.element != UsageElement.TOLL_FREE_QUERY and not is_worked_out:
            yield f"line {line.position} is not for the minutes that were worked out."
        cents = to_cents(whole, fraction, line.multiplier or 0, line.rate or 0)
        if cents != line.amount_cents:
            yield f"line {line.position} should be {dollars(cents)}."


def _rating_faults(bill: Bill, rating: Rating) -> Iterator[str]:
    basis = Basis.from_json(rating.basis)
    usage = DailyUsage.objects.of_access_calls().filter(
        account=bill.account_id, hold="", tally__in=basis.tallies, day__range=(basis.first_day, rating.period)
    )
    stored_seconds = Decimal(usage.aggregate(tenths=Sum("tenths", default=0))["tenths"]) / 10
    rated_seconds = Decimal(0)
    split_is_exact = True
    for group in Workings.from_json(rating.workings).groups:
        rated_seconds += sum(calls.seconds for calls in group.sums if not calls.assumed)
        for calls in group.sums:
            if calls.assumed and sum(piece.tenths for piece in calls.assumed) != calls.seconds * 10:
                yield f"the assumed minutes of the period to {rating.period} do not add up."
        if sum(group.minutes.values()) != sum(calls.minutes for calls in group.sums):
            split_is_exact = False
    if stored_seconds != rated_seconds:
        yield (
            f"the period to {rating.period} has {stored_seconds} seconds of calls, "
            f"but {rated_seconds} were rated."
        )
    if not split_is_exact:
        yield f"minutes were lost or made up in splitting the period to {rating.period}."
