"""The usage plans of data calls, and their periods. data/data_usage.toml fills them in."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

from tariffs.holidays import HOLIDAYS, BusinessCalendar

# The heading of these elements in a list of rates.
DATA_FAMILY = "Data calls"
DAY = "day"
EVENING = "evening"
NIGHT = "night"


@dataclass(frozen=True)
class Clock:
    """Which period a call is in, from the day and the hour in which it started."""

    holidays: Sequence[str]
    weekdays: Sequence[int]
    local_full_hours: Sequence[int]
    day_hours: Sequence[int]
    evening_hours: Sequence[int]
    evening_days: Sequence[int]

    def is_local_discounted(self, day: date, hour: int) -> bool:
        if day.weekday() not in self.weekdays or day in _holidays_in(day.year, tuple(self.holidays)):
            return True
        return hour not in range(*self.local_full_hours)

    def toll_period(self, day: date, hour: int) -> str:
        if hour in range(*self.evening_hours) and day.weekday() in self.evening_days:
            return EVENING
        if hour not in range(*self.day_hours) or day.weekday() not in self.weekdays:
            return NIGHT
        # A holiday that falls on a weekday is observed on that day.
        return DAY if _is_open(day, tuple(self.holidays)) else EVENING

    def packet_period(self, hour: int) -> str:
        if hour in range(*self.day_hours):
            return DAY
        return EVENING if hour in range(*self.evening_hours) else NIGHT


@cache
def _holidays_in(year: int, holidays: tuple[str, ...]) -> set[date]:
    return {date(year, 1, 1) + HOLIDAYS[holiday][1] for holiday in holidays}


@cache
def _is_open(day: date, holidays: tuple[str, ...]) -> bool:
    return BusinessCalendar(holidays).is_open(day)


@dataclass(frozen=True)
class Toll:
    """The elements of a circuit-switched call that is not local."""

    message: str
    # By period.
    minute: Mapping[str, str]
    # For each day minute past this many, by circuit and billing period.
    credit: str
    credit_after_minutes: int


@dataclass(frozen=True)
class CircuitPlan:
    """Each element is empty if the plan has no such charge."""

    name: str
    source: str
    local_setup: str = ""
    # With an allowance, only for the minutes past it.
    local_minute: str = ""
    # Off both of those, at night, on weekends and on holidays.
    discount_percent: int = 0
    monthly: str = ""
    allowance_minutes: int = 0
    # The filing does not give the allowance, so staff enter it.
    allowance_is_entered: bool = False
    intercom_is_free: bool = False
    is_free: bool = False


@dataclass(frozen=True)
class PacketPlan:
    name: str
    source: str
    # By period.
    setup: Mapping[str, str] = field(default_factory=dict)
    transport: str = ""
    # For the kilopackets past this many, by account and billing period.
    discounted_transport: str = ""
    discount_after_kilopackets: int = 0
    holding: str = ""
    minute: str = ""
    transaction: str = ""


@dataclass(frozen=True)
class Offer:
    """The plans that some services can be on."""

    services: Sequence[str]
    # The first has no monthly price. A circuit is on it until it takes another.
    circuit_plans: Sequence[str] = ()
    # The plan of a circuit that names none.
    usual_circuit_plan: str = ""
    packet_plans: Sequence[str] = ()
    # The service that buys the account a list of each station's calls.
    station_list: str = ""


@dataclass(frozen=True)
class DataElement:
    name: str
    unit: str


_DATA = tomllib.loads((Path(__file__).parent / "data" / "data_usage.toml").read_text("utf-8"))
CLOCK = Clock(**_DATA["clock"])
TOLL = Toll(**_DATA["toll"])
OCTETS_PER_PACKET: int = _DATA["packets"]["octets"]
PACKETS_PER_TRANSACTION: int = _DATA["packets"]["per_transaction"]
CIRCUIT_PLANS = {code: CircuitPlan(**plan) for code, plan in _DATA["circuit_plans"].items()}
PACKET_PLANS = {code: PacketPlan(**plan) for code, plan in _DATA["packet_plans"].items()}
DATA_ELEMENTS = {code: DataElement(**element) for code, element in _DATA["elements"].items()}
# By the code of each service that bears usage.
OFFERS = {service: Offer(**offer) for offer in _DATA["offers"] for service in offer["services"]}


def circuit_plan_choices() -> list[tuple[str, str]]:
    return [(code, plan.name) for code, plan in CIRCUIT_PLANS.items()]


def packet_plan_choices() -> list[tuple[str, str]]:
    return [(code, plan.name) for code, plan in PACKET_PLANS.items()]
