"""The daily sums of data calls, as rating reads them."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from usage.models import DailyUsage
from usage.models.sums import DailyUsageQuerySet

# What `called_prefix` holds for a call inside the customer's own system, and for a permanent virtual circuit.
INTERCOM = "intercom"
PERMANENT = "pvc"


class DataSum(NamedTuple):
    """One circuit's calls to one prefix that started in one hour."""

    id: int
    circuit_pk: int
    day: date
    hour: int
    called_prefix: str
    public_dial: bool
    calls: int
    tenths: int
    # Each call was rounded up before it was added to these three.
    whole_seconds: int
    whole_minutes: int
    transactions: int
    packets: int


def data_usage(
    account_id: int, first_day: date, last_day: date, tallies: Iterable[int]
) -> DailyUsageQuerySet:
    """Of exactly these tallies, which never change, whatever has been imported since."""
    return DailyUsage.objects.of_data_calls().filter(
        account=account_id, hold="", day__range=(first_day, last_day), tally__in=list(tallies)
    )


def data_sums(usage: DailyUsageQuerySet) -> list[DataSum]:
    """In order of time."""
    return [DataSum(*row) for row in usage.order_by("day", "hour", "pk").values_list(*DataSum._fields)]
