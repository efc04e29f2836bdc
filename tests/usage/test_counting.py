"""Every row lands under exactly one heading."""

import pytest
from django.core.management import CommandError

from common.files import read_file
from tests.support import (
    SECOND_ACCOUNT,
    call,
    calls_text,
    counts,
    headings,
    import_calls,
    import_file,
    load,
    run,
    write,
)
from usage.models import DailyUsage, Import

pytestmark = pytest.mark.usefixtures("company")


def test_each_row_is_counted_under_the_first_heading_that_fits():
    good, stranger = call(seconds="61.5"), call(cic="9999")
    result = import_calls(
        good,
        good,
        stranger,
        stranger,
        call(seconds=0, cic="9999"),
        call(seconds=""),
        call(seconds=0, direction="x"),
    )
    assert result == {
        **counts(accepted=1, duplicate=2, held=1, skipped=2, rejected=1),
        "accepted_seconds": "61.5",
    }


def test_a_file_imported_twice_adds_nothing():
    calls = [call(), call(), call(cic="9999")]
    import_calls(*calls)
    assert headings(import_calls(*calls)) == counts(duplicate=3)
    assert sum(DailyUsage.objects.current().values_list("calls", flat=True)) == 3


def test_spellings_are_normalized_before_calls_are_compared():
    import_calls(call(call_id="AB"))
    same = call(
        call_id="ab",
        start="2017-01-10T17:00:00Z",
        seconds="60.0",
        direction="O",
        calling="+1 603 875 0100",
        cic="288",
        trunk_group="0101",
        end_office="hostnhxads0",
    )
    assert headings(import_calls(same)) == counts(duplicate=1)


@pytest.mark.parametrize(
    "difference",
    [
        {"start": "2017-01-10 12:15:00"},
        {"seconds": "60.1"},
        {"direction": "T"},
        {"calling": "6038750101"},
        {"call_id": "y"},
        {"end_office": "RMTENHXARS0"},
        {"cic": ""},
    ],
)
def test_a_shared_call_id_or_hash_is_no_duplicate(difference):
    assert headings(import_calls(call(call_id="x"), call(**{"call_id": "x", **difference}))) == counts(
        accepted=2
    )


def test_a_local_time_that_occurs_twice_is_the_first():
    times = ("2017-11-05 01:30:00", "2017-11-05T01:30:00-04:00", "2017-11-05T01:30:00-05:00")
    results = [headings(import_calls(call(start=start, call_id="x"))) for start in times]
    assert results == [counts(accepted=1), counts(duplicate=1), counts(accepted=1)]


def test_a_call_falls_on_its_companys_local_day():
    load(switches="name,format,time_zone\nutc,standard,UTC\nwest,standard,America/Los_Angeles")
    import_calls(call(start="2017-01-11T04:59:59Z"))
    import_file(calls_text(call(start="2017-01-13 04:59:59")), "--switch", "utc")
    import_file(calls_text(call(start="2017-01-14 21:00:00")), "--switch", "WEST")
    assert sorted(row.day.day for row in DailyUsage.objects.all()) == [10, 12, 15]


def test_with_no_cic_the_one_account_on_the_trunk_group_takes_the_call():
    assert headings(import_calls(call(cic=""))) == counts(accepted=1)
    load(accounts=SECOND_ACCOUNT["accounts"], routes="ban,trunk_group,transport\nB-1,101,direct")
    assert headings(import_calls(call(cic=""))) == counts(held=1)


def test_a_rejected_row_is_kept_with_its_line_and_reason():
    import_file("Calls for January\n\n" + calls_text(call(), call(seconds="soon"), call()))
    kept = read_file(Import.objects.get().tally.reading.rejects).decode().splitlines()
    assert kept[1].startswith("calls.csv,5,seconds “soon” is not a number,")


def test_a_refused_file_does_not_stop_the_others():
    with pytest.raises(
        CommandError,
        match=r"(?s)missing\.csv: there is no such file.*bad\.csv, line 1: the header has no column named",
    ):
        run(
            "import_usage",
            "missing.csv",
            write("bad.csv", "start,seconds\n1,2"),
            write("good.csv", calls_text(call())),
        )
    assert DailyUsage.objects.count() == 1


# A call's fields, its jurisdiction, and whether it is toll-free.
JURISDICTIONS = [
    ({"called": "6035550100"}, "intrastate", False),
    ({"called": "2125550100"}, "interstate", False),
    ({"called": "5145550100"}, "interstate", False),
    ({"called": "01144207"}, "interstate", False),
    ({"called": "+6035550100"}, "interstate", False),
    ({"called": "8885550100"}, "unknown", True),
    ({"called": "5005550100"}, "unknown", False),
    ({"called": "9995550100"}, "unknown", False),
    ({"called": "5550100"}, "unknown", False),
    ({"called": "1001", "charge_number": "2125550100"}, "unknown", False),
    ({"direction": "T", "calling": "2125550100", "charge_number": "6035550100"}, "interstate", False),
    ({"direction": "T", "calling": "anonymous", "charge_number": "6035550100"}, "intrastate", False),
    ({"direction": "T", "calling": "8005550100", "charge_number": "2125550100"}, "interstate", False),
    ({"direction": "T", "calling": ""}, "unknown", False),
    ({"direction": "T", "called": "18005550100"}, "intrastate", True),
]


def test_jurisdiction_from_call_detail():
    # Each call is on a day of its own, so that one import gives each a daily sum of its own.
    calls = []
    for day, (fields, _, _) in enumerate(JURISDICTIONS, start=10):
        calls.append(call(start=f"2017-01-{day} 12:00:00", **fields))

    import_calls(*calls)

    sums = DailyUsage.objects.order_by("day")
    for daily, (fields, jurisdiction, toll_free) in zip(sums, JURISDICTIONS, strict=True):
        assert (daily.jurisdiction, daily.toll_free) == (jurisdiction, toll_free), fields


def test_a_seven_digit_number_takes_the_switchs_home_area_code():
    load(switches="name,format,time_zone,home_area_code\nsw,standard,America/New_York,603")
    import_file(calls_text(call(called="555-0100")), "--switch", "sw")
    assert DailyUsage.objects.get().jurisdiction == "intrastate"
