"""Bill dates, the days that each covers, and when each is due."""

from dataclasses import dataclass
from datetime import date, timedelta

from common.dates import ONE_DAY, format_date
from customers.bill_days import bill_date_from as bill_date_from
from tariffs.holidays import MONDAY, SUNDAY, BusinessCalendar

LATE_KEY = "late"


@dataclass(frozen=True)
class Period:
    first_day: date
    bill_date: date


@dataclass(frozen=True)
class OpeningKey:
    """Opening items may share a date, with each other or with a bill."""

    bill_date: date
    number: str


# Which of an account's bills or opening items is meant. A bill is known by its date.
BillKey = date | OpeningKey


def date_of(key: BillKey) -> date:
    return key.bill_date if isinstance(key, OpeningKey) else key


def oldest_first(key: BillKey) -> tuple[date, bool, str]:
    """A sort key. An opening item comes before a bill of its date."""
    if isinstance(key, OpeningKey):
        return key.bill_date, False, key.number
    return key, True, ""


def describe_bill(key: BillKey) -> str:
    if isinstance(key, OpeningKey):
        return f"invoice {key.number} of {format_date(key.bill_date)}"
    return f"the bill of {format_date(key)}"


def late_charge_key(key: BillKey) -> str:
    """The `charge_key` of a late line, whose `period` is the overdue bill's date."""
    if isinstance(key, OpeningKey):
        return f"{LATE_KEY}:{key.number}"
    return LATE_KEY


def overdue_key_of(period: date, charge_key: str) -> BillKey:
    _, _, number = charge_key.partition(":")
    return OpeningKey(period, number) if number else period


def due_date_of(
    bill_date: date, *, next_bill_date: date, payment_days: int, calendar: BusinessCalendar
) -> date:
    """Union 2.4.1(B)(2)(a): forward from a closed Sunday or Monday, and back from any other closed day.

    A bill gives `next_bill_date` as the same date of the next month, so a change of bill day shortens nothing.
    """
    day = min(next_bill_date, bill_date + timedelta(days=payment_days))
    step = ONE_DAY if day.weekday() in (SUNDAY, MONDAY) else -ONE_DAY
    while not calendar.is_open(day):
        day += step
    return day
