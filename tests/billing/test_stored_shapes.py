"""What a bill stores as JSON. tests/upgrade reads what release 1.0 stored."""

import hashlib
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import pytest

from billing.documents.particulars import Particulars
from billing.rating.basis import Basis
from billing.rating.terms import Terms
from billing.rating.workings import Workings
from common.digests import digest_of_values
from common.errors import Refusal
from tests.support import bill_through, call, import_calls


@pytest.fixture
def stored(company):
    import_calls(call(minutes=100))
    bill_through("2017-02-05")
    import_calls(call(minutes=10))
    bill = bill_through("2017-03-05")
    bill.refresh_from_db()
    correction = bill.ratings.get(period="2017-02-05")
    return {
        Particulars: bill.particulars,
        Terms: bill.terms,
        Basis: correction.basis,
        Workings: correction.workings,
    }


def test_each_is_stored_with_its_version_and_reads_back_whole(stored):
    for shape, value in stored.items():
        assert value["version"] == shape.VERSION
        assert shape.from_json(value).as_json() == value


def test_values_are_read_with_their_types(stored):
    [group] = Workings.from_json(stored[Workings]).groups

    assert (group.first_day, group.minutes["intrastate"]) == (date(2017, 1, 6), Decimal(110))
    assert Particulars.from_json(stored[Particulars]).late_daily_percent == Decimal("0.05")


def test_a_later_version_is_refused_rather_than_misread(stored):
    for shape, value in stored.items():
        with pytest.raises(Refusal, match="A later release stored"):
            shape.from_json({**value, "version": shape.VERSION + 1})


def test_a_digest_is_the_hash_of_its_values_as_json():
    expected = hashlib.sha256(b'[["2017-01-06","0.1",3,true,null],{"a":1,"b":2}]').hexdigest()[:24]

    assert (
        digest_of_values([(date(2017, 1, 6), Decimal("0.1000"), 3, True, None), {"b": 2, "a": 1}]) == expected
    )


def test_a_digest_takes_no_object_whose_class_could_change():
    @dataclass
    class Rate:
        cents: int

    with pytest.raises(TypeError, match="Pass the values of a Rate"):
        digest_of_values([Rate(1)])
