from decimal import Decimal

import pytest

from tariffs.mileage import airline_miles
from tariffs.models import AreaCode, Rate
from tariffs.rate_book import DatedRate, RateBook
from tests.support import day, load, run

# Originating then terminating, for Union, Merrimack and Contoocook Valley.
FILED = {
    "carrier_common_line": "0.010000 0 0.006029 0 0.006029 0",
    "local_switching": "0.009651 0.005000 0.025127 0.017961 0.025127 0.013470",
    "transitional_end_office": "- 0 - 0.007142 - 0.009032",
    "residual_interconnection": "0.003924 - 0.010767 - 0.004024 -",
    "tandem_switched_facility": "0.000402 0.000232 0.000188 0.000188 0.000188 0.000188",
    "tandem_switched_termination": "0.002090 0.001207 0.000979 0.000979 0.000979 0.000979",
    "tandem_switching": "0.005272 0.003045 0.002468 0.002468 0.002468 0.002468",
}


@pytest.mark.parametrize(
    ("one", "other", "miles"),
    [
        ((5498, 2895), (5527, 2873), 12),
        ((0, 0), (30, 10), 10),
        ((0, 0), (31, 7), 11),
        ((5, 5), (5, 5), 0),
        ((0, 0), (0, 1), 1),
    ],
)
def test_airline_miles(one, other, miles):
    assert airline_miles(one, other) == miles


@pytest.mark.parametrize(
    ("when", "direction", "toll_free", "rate"),
    [
        ("2009-12-31", "originating", False, None),
        ("2010-01-01", "originating", False, 2),
        ("2010-01-01", "terminating", False, 1),
        ("2012-01-01", "originating", False, 3),
        ("2010-06-01", "originating", True, 2),
        ("2012-01-01", "originating", True, 4),
    ],
)
def test_which_row_is_in_force(when, direction, toll_free, rate):
    rows = [
        DatedRate("x", day("2010-01-01"), 2, "originating"),
        DatedRate("x", day("2010-01-01"), 1),
        DatedRate("x", day("2012-01-01"), 3),
        DatedRate("x", day("2011-01-01"), 4, traffic="toll_free"),
    ]
    found = RateBook("t", rows).find("x", day(when), direction=direction, toll_free=toll_free)
    assert (found and found.rate) == rate


def test_the_filed_rates(db):
    run("load", "--filed")
    books = [Rate.book(name) for name in ("union-nhpuc-10", "merrimack-nhpuc-8", "contoocook-valley-nhpuc-8")]
    for element, figures in FILED.items():
        found = [
            b.find(element, day("2017-01-01"), direction=d)
            for b in books
            for d in ("originating", "terminating")
        ]
        assert [row and row.rate for row in found] == [
            None if f == "-" else Decimal(f) for f in figures.split()
        ]
    toll_free = books[0].find(
        "carrier_common_line", day("2012-07-03"), direction="terminating", toll_free=True
    )
    assert toll_free.rate == Decimal("0.01")


def test_exported_rates_load_again_unchanged(db):
    run("load", "--filed")
    load(rates='tariff,element,effective,rate,source\nOdd,local_switching,2020-01-01,0.00000012,"=a, ""b"""')
    assert load(rates=run("export", "rates")) == f"rates: {Rate.objects.count()} unchanged.\n"


def test_area_codes_are_there_after_migrate(db):
    kinds = {
        code: (place, kind) for code, place, kind in AreaCode.objects.values_list("code", "place", "kind")
    }
    assert (kinds["603"], kinds["833"][1], kinds["500"][1]) == (
        ("NH", "geographic"),
        "toll_free",
        "non_geographic",
    )
