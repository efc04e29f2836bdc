from datetime import date, timedelta

import pytest

from billing.periods import due_date_of
from common.dates import add_months, each_day
from tariffs.holidays import BusinessCalendar
from tariffs.models import RuleSet
from tests.support import bill_through, day, load


def due(bill_date, rules):
    calendar = BusinessCalendar(tuple(rules.holidays.split()))
    return due_date_of(bill_date, next_bill_date=add_months(bill_date, 1), payment_days=31, calendar=calendar)


@pytest.mark.parametrize(
    ("rules", "bill_date", "expected"),
    [
        ("union", "2017-02-05", "2017-03-06"),
        ("union", "2017-10-11", "2017-11-09"),
        ("hollis", "2017-10-11", "2017-11-10"),
        ("hollis", "2017-10-07", "2017-11-06"),
        ("union", "2021-12-01", "2021-12-30"),
        ("union", "2016-11-25", "2016-12-27"),
    ],
)
def test_examples(db, rules, bill_date, expected):
    assert due(day(bill_date), RuleSet.objects.get(code=rules)) == day(expected)


def is_closed(when, rules):
    """The rule said a second way: by what a day is, where the product computes each holiday's date."""
    fixed = {(1, 1), (7, 4), (12, 25)}
    if rules == "union":
        fixed.add((11, 11))
    # A Saturday's holiday is observed on Friday, and a Sunday's on Monday.
    neighbor = when
    if when.strftime("%a") == "Fri":
        neighbor = when + timedelta(days=1)
    elif when.strftime("%a") == "Mon":
        neighbor = when - timedelta(days=1)
    nth = (when.month, when.strftime("%a"), (when.day + 6) // 7)
    return (
        when.weekday() >= 5
        or bool({(when.month, when.day), (neighbor.month, neighbor.day)} & fixed)
        or nth in {(2, "Mon", 3), (9, "Mon", 1), (10, "Mon", 2), (11, "Thu", 4)}
        or (nth[:2] == (5, "Mon") and when.day >= 25)
        or (rules == "hollis" and nth == (11, "Tue", 1))
    )


@pytest.mark.parametrize("code", ["union", "hollis"])
def test_every_day_of_twelve_years(db, code):
    rules = RuleSet.objects.get(code=code)
    for bill_date in each_day(date(2016, 1, 1), date(2027, 12, 31)):
        expected = min(add_months(bill_date, 1), bill_date + timedelta(days=31))
        step = timedelta(days=1 if expected.strftime("%a") in ("Sun", "Mon") else -1)
        while is_closed(expected, code):
            expected += step
        assert due(bill_date, rules) == expected


def test_a_closed_day_that_staff_add_moves_the_date_and_is_listed_on_the_bill(company):
    load(closed_days="ocn,day,name\n0049,2017-03-06,Town meeting")
    bill = bill_through("2017-02-05")
    assert bill.due_date == day("2017-03-07")
    assert [closed["name"] for closed in bill.particulars["closed_days"]] == [
        "Washington's Birthday",
        "Town meeting",
    ]
