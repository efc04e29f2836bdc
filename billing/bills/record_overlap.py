"""Holds a bill that would charge both a carrier's meet-point record and the company's own calls."""

from collections.abc import Sequence

from billing.models import Rating
from billing.rating.basis import Basis
from billing.rating.transport import MissingSetup
from customers.models import Account
from usage.meet_point.comparison import own_usage
from usage.models import Import, MeetPointRecord


def check_records_overlap_no_calls(account: Account, ratings: Sequence[Rating]) -> None:
    records = account.meet_point_records.filter(source__state=Import.State.IMPORTED).order_by("month")
    causes = []
    for record in records:
        if is_rated(record, ratings) and _is_also_recorded(record):
            causes.append(
                f"{record}, for {record.month:%B %Y}, is billed, but the company now has calls of its own on the "
                "same trunk group. Reopen the record and accept it again, so that no minute is billed twice."
            )
    if causes:
        raise MissingSetup(*causes)


def is_rated(record: MeetPointRecord, ratings: Sequence[Rating]) -> bool:
    """Whether any of the ratings is for days of the record's month."""
    return any(
        record.month <= rating.period and Basis.from_json(rating.basis).first_day <= record.days[1]
        for rating in ratings
    )


def _is_also_recorded(record: MeetPointRecord) -> bool:
    calls = own_usage(record.account).filter(
        route__in=record.rows.filter(billed=True).values("route"), day__range=record.days
    )
    # From the day that the company starts to record a route, its own calls are expected.
    recorded = list(record.account.record_requirements.filter(billed=True))
    return any(
        one.route_id == route and one.covers(day)
        for route, day in calls.values_list("route", "day").distinct()
        for one in recorded
    )
