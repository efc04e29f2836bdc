import pytest

from tests.support import call, calls_text, counts, headings, import_calls, import_file
from tests.usage.reading import read
from usage.readers.layout import SwitchSettings

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]

DIALED = [
    "16035550111*1234", "6035550111#", "6035550111#4321", "101028816035550111", "10102886035550111",
    "101028806035550111", "06035550111", "916035550111", "*6716035550111", "*826035550111", "1234#16035550111",
    "1234#*67101028816035550111#", "1234567890#6035550111", "*67 (603) 555-0111", "10102885550111", "77#5550111",
    "sip:*676035550111%23@h.example",
]  # fmt: skip
ADDRESSES = [
    "tel:+16035550111;npdi;rn=+12125550100", "sip:+16035550111;npdi@h.example", "+1-603-555-0111@h.example",
    "6035550111;npdi", "sip:%2B16035550111@h.example", "Desk 5 <sips:6035550111@pbx1:5061;user=phone>;tag=9",
]  # fmt: skip
FOREIGN = ["00442079460111", "1010288011442079460111#", "01160355501", "+6035550111", "tel:+6561234567;npdi"]
UNKNOWN = ["442079460111", "96035550111", "016035550111", "9116035550111", "*98", "0", "00", "1010288#"]
# Each is 14:05:06 on January 10, in New York or with its own zone.
LOCAL_TIMES = [
    "Tue Jan 10 14:05:06 2017", "14:05:06 2017-01-10", "2:05:06 PM 1/10/2017", "20170110140506.000",
    "20170110140506000", "20170110T140506", "2017/01/10 2:05:06 PM", "2017-01-10 14:05:06.000000000", "42745.58688",
    '"Tuesday, January 10, 2017 2:05:06 PM"', "01/10/2017 14:05:06.0", "170110 140506", "170110140506",
]  # fmt: skip
ZONED_TIMES = [
    "14:05:06.000 EST JAN 10 2017", "*19:05:06.000 UTC Tue Jan 10 2017", '"Tue, 10 Jan 2017 19:05:06 +0000"',
    "14:05:06 EST 2017-01-10", "Tue Jan 10 14:05:06 EST 2017", "1484075106000", "1484075106000000",
    "1484075106.000", "20170110T190506Z", "20170110140506-0500", "2017-01-10 10:05:06 AKST",
    "2017-01-10 11:05:06 AKDT", "2017-01-10 09:05:06 HST", "2017-01-10 15:05:06 AST", "2017-01-11 05:05:06 ChST",
]  # fmt: skip


def test_digits_dialed_around_an_originating_calls_number_are_dropped():
    numbers = [*DIALED, *ADDRESSES, "101028818005550111", *FOREIGN, *UNKNOWN]
    result = read(calls_text(*(call(called=number) for number in numbers)), home_area_code="603")
    expected = dict.fromkeys([*DIALED, *ADDRESSES], (6035550111, "NH", False))
    expected["101028818005550111"] = (8005550111, "", True)
    expected |= dict.fromkeys(FOREIGN, (None, "foreign", False)) | dict.fromkeys(UNKNOWN, (None, "", False))
    assert dict(zip(numbers, result.column("called", "far_place", "toll_free"), strict=True)) == expected


def test_a_callers_number_loses_its_wrapping_but_nothing_was_dialed_around_it():
    numbers = [*ADDRESSES, "06035550111", "916035550111", "sip:anonymous@anonymous.invalid"]
    result = read(calls_text(*(call(direction="T", calling=number) for number in numbers)))
    assert result.column("far_place") == ["NH"] * len(ADDRESSES) + [""] * 3


def test_each_spelling_of_a_time():
    times = [*LOCAL_TIMES, *ZONED_TIMES]
    result = read(calls_text(*(call(start=time) for time in [*times, "2017-01-10 14:05:06 XST", "42745"])))
    expected = dict.fromkeys(LOCAL_TIMES, ("2017-01-10 14:05:06", "America/New_York"))
    expected |= dict.fromkeys(ZONED_TIMES, ("2017-01-10 19:05:06", "UTC"))
    assert list(result.reasons) == [len(times) + 2, len(times) + 3]
    assert dict(zip(times, result.column("start", "zone"), strict=True)) == expected


def at(clock, call_id):
    return call(start=f"2017-01-10 {clock}", call_id=call_id)


@pytest.mark.each_database
def test_a_file_saved_again_without_its_seconds_adds_no_call():
    originals = [at("12:00:07", "a"), at("12:01:07.5", "b"), at("12:02:07", ""), at("12:02:40", "")]
    assert headings(import_calls(*originals)) == counts(accepted=4)
    copies = [at("12:00", "a"), at("12:00:00", "a"), at("12:01:07", "b"), at("12:02", ""), at("12:02", "")]
    others = [at("12:00", "c"), at("12:03", "a"), at("12:00:30", "a")]
    assert headings(import_calls(*copies, *others)) == counts(duplicate=5, accepted=3)


def test_a_copy_without_seconds_that_came_first_stands_for_one_call_of_its_minute():
    assert headings(import_calls(at("12:00", "a"), at("12:02", ""), at("12:04:00", ""))) == counts(accepted=3)
    originals = [at("12:00:07", "a"), at("12:02:07", ""), at("12:02:40", ""), at("12:04:30", "")]
    assert headings(import_calls(*originals)) == counts(duplicate=2, accepted=2)
    assert headings(import_calls(*originals)) == counts(duplicate=4)


def test_calls_stored_with_their_dialed_digits_keep_their_jurisdiction_and_are_still_duplicates(monkeypatch):
    numbers = [*DIALED, *ADDRESSES, *FOREIGN, *UNKNOWN]
    calls = [call(called=number) for number in numbers]
    calls += [call(direction="T", calling=number) for number in numbers]
    text = calls_text(*calls)
    old_reading = read(calls_text(call(called="06035550111")), version=1)
    assert old_reading.column("far_place") == [""]
    with monkeypatch.context() as patch:
        patch.setattr("usage.importer.settings_of", lambda switch: SwitchSettings(version=1))
        assert headings(import_file(text)) == counts(accepted=len(calls))

    assert headings(import_file(text + calls_text(call()))) == counts(duplicate=len(calls), accepted=1)
