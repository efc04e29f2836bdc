"""Warnings about a draft's meet-point billing."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from billing.bills.drafts import Draft
from billing.bills.meet_point_notices import method_changes
from billing.rating.workings import Workings
from common.dates import format_date
from common.numbers import format_decimal
from customers.models import Route


def meet_point_warnings(draft: Draft) -> list[str]:
    return [*_changes_without_notice(draft), *dict.fromkeys(_percentages_that_do_not_add_up(draft))]


def _changes_without_notice(draft: Draft) -> Iterator[str]:
    bill = draft.bill
    routes = bill.account.routes.filter(versions__effective__range=(bill.first_day, bill.bill_date))
    for route in routes.distinct():
        for change in method_changes(route):
            last_day = change.last_day_for_notice
            if last_day is None or not bill.first_day <= change.effective <= bill.bill_date:
                continue
            told = change.first_told()
            if told is None or told > last_day:
                found = (
                    f"The letter is dated {format_date(told)}" if told else "The portal has no such letter"
                )
                yield (
                    f"The meet-point method of trunk group {route.trunk_group} changed on "
                    f"{format_date(change.effective)}, which needed notice by {format_date(last_day)}. {found}."
                )


def _percentages_that_do_not_add_up(draft: Draft) -> Iterator[str]:
    for path in Workings.from_json(draft.ratings[0].workings).paths:
        totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
        for share in path.shares:
            for segment in share.segments:
                if share.meet_point == Route.MeetPoint.SINGLE and segment.percent is not None:
                    totals[share.trunk_group, segment.name] += segment.percent
        for (_, name), total in totals.items():
            if total != 100:
                yield f"The companies' billing percentages from {name} add up to {format_decimal(total)}%, not 100%."
