"""Gathers differences that one fix would probably settle, since one wrong rate shows on every bill."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from billing.parallel_run.comparison import Comparison, Difference
from billing.parallel_run.differences import Cause, describe_detail
from tariffs.elements import UsageElement


class Place(Enum):
    """Where to look."""

    RATES = auto()
    CALLS = auto()
    FACTORS = auto()
    CIRCUITS = auto()
    ACCOUNTS = auto()
    SETUP = auto()
    BILL = auto()


class Suspect(NamedTuple):
    title: str
    place: Place


@dataclass(frozen=True)
class SharedCause:
    suspect: Suspect
    # The dollars at stake, whichever way each difference goes.
    cents: int
    # The largest first.
    differences: list[Difference]

    @property
    def bills(self) -> int:
        return len({(one.bill.ban, one.bill.bill_date) for one in self.differences})


def shared_causes(comparison: Comparison) -> list[SharedCause]:
    """The largest first."""
    cents: dict[Suspect, int] = defaultdict(int)
    differences = defaultdict(list)
    for difference in comparison.differences:
        for suspect, part in _suspects(difference):
            cents[suspect] += abs(part)
            differences[suspect].append(difference)
    causes = [SharedCause(suspect, cents[suspect], differences[suspect]) for suspect in cents]
    return sorted(causes, key=lambda cause: -cause.cents)


def _suspects(difference: Difference) -> Iterator[tuple[Suspect, int]]:
    bill, line = difference
    if line.cause == Cause.HELD:
        yield Suspect(bill.obstacles[0], Place.SETUP), line.size
        return
    if line.cause == Cause.NO_BILL:
        title = f"Bill dates of {bill.ban}" if bill.account_id else f"There is no account {bill.ban}"
        yield Suspect(title, Place.ACCOUNTS), line.size
        return
    charge = describe_detail(line.detail._replace(end_office=""))
    if line.minutes_cents and line.is_split_otherwise:
        yield Suspect(f"Split among jurisdictions on {bill.ban}", Place.FACTORS), line.minutes_cents
    elif line.minutes_cents:
        where = f"at {line.detail.end_office}" if line.detail.end_office else f"on {bill.ban}"
        yield Suspect(f"Minutes {where}", Place.CALLS), line.minutes_cents
    if line.price_cents:
        is_usage = line.our_minutes is not None or line.detail.element in UsageElement.values
        title = f"Price: {charge}" if charge else f"Prices on {bill.ban}"
        yield Suspect(title, Place.RATES if is_usage else Place.CIRCUITS), line.price_cents
    if line.other_cents:
        yield Suspect(f"{line.cause.label}: {charge or bill.ban}", Place.BILL), line.other_cents
