"""Checks one bill's sums a second way, from what it stores. Drafts pass it before issue, and `verify` after."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.models import Bill, BillLine, Kind, Rating
from billing.rating.workings import group_key
from common.money import dollars, to_cents
from tariffs.elements import UsageElement
from usage.models import DailyUsage


def bill_faults(bill: Bill, lines: Sequence[BillLine], ratings: Sequence[Rating]) -> Iterator[str]:
    if (
        len(lines) != bill.line_count
        or (cents := sum(line.amount_cents for line in lines)) != bill.total_cents
    ):
        yield f"its lines do not add up to its total of {dollars(bill.total_cents)}."
    for rating in ratings:
        yield from _rating_faults(bill, rating)
    minutes = {
        (
            str(group["first_day"]),
            group["end_office"],
            group["trunk_group"],
            group["direction"],
            group["toll_free"],
            rated_as,
        ): Decimal(quantity)
        for rating in ratings
        if rating.period == bill.bill_date
        for group in rating.workings["groups"]
        for rated_as, quantity in group["minutes"].items()
    }
    for line in lines:
        if line.kind == Kind.USAGE:
            if (
                line.element != UsageElement.TOLL_FREE_QUERY
                and minutes.get((*group_key(line), line.rated_as)) != line.quantity
            ):
                yield f"line {line.position} is not for the minutes that were worked out."
            if (
                cents := to_cents(line.quantity or 0, line.multiplier or 0, line.rate or 0)
            ) != line.amount_cents:
                yield f"line {line.position} should be {dollars(cents)}."


def _rating_faults(bill: Bill, rating: Rating) -> Iterator[str]:
    groups, tallies = rating.workings["groups"], [tally for tally, _, _ in rating.basis["files"].values()]
    days = (date.fromisoformat(rating.basis["first_day"]), rating.period)
    stored = DailyUsage.objects.filter(
        account=bill.account_id, hold="", tally__in=tallies, day__range=days
    ).aggregate(tenths=Sum("tenths"))
    seconds, rated = (
        Decimal(stored["tenths"] or 0) / 10,
        sum(Decimal(one["seconds"]) for group in groups for one in group["sums"]),
    )
    if seconds != rated:
        yield f"the period to {rating.period} has {seconds} seconds of calls, but {rated} were rated."
    if any(
        sum(map(Decimal, group["minutes"].values())) != sum(one["minutes"] for one in group["sums"])
        for group in groups
    ):
        yield f"minutes were lost or made up in splitting the period to {rating.period}."
