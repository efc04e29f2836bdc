"""The plain reading is only a shortcut: it must store what the careful query stores, however the lines are split."""

import random
from dataclasses import replace
from decimal import Decimal
from itertools import product

import duckdb
import pytest

from common.files import local_path, read_file
from tests.support import CALL, call, calls_text, counts, headings, import_calls, import_file, load, write
from tests.usage.logs import SWITCHES, asterisk, asterisk_custom, freeswitch, quoted
from usage.intake import converter, file_reader
from usage.intake.file_reader import read_calls
from usage.intake.plain import columns, repeated, writer
from usage.intake.stored_columns import stored_calls_in
from usage.lookups import load_numbering, settings_of
from usage.models import Import, Part, Switch
from usage.readers.layout import SwitchSettings

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]

NUMBERS = [
    "", "2125550100", "2125550123", "+12125550123", "12125550123", "8005550123", "2995550123", "5550123",
    "+6038751234", "02079460123", "0114420794601", "1125550123", "22125550123", "-212555012",
    "6.0387E+09", "6.0387e9", "60387512e2", "9.12347e18", "-9223372036854775808", "nan", "infinity  ",
    " 2125550123", "0xEE6B2801", "2_125_5501", "2125550123.4", "anonymous", "0000000000",
    "+2125550123", "++12125550123", "11125550123", "+02125550123", "112125550123", "1", "+1", "+",
]  # fmt: skip
# Spellings on both sides of each line that the plain reading draws.
SPELLINGS = {
    "start": [
        "2017-01-10T12:00:00", "2017-01-10 12:00-05", "2017-01-10 12:00:00Z", "2017-01-10 12:00:00.5",
        "2017-01-10", "2017-1-10 1:2:3", "2017-01-10 12:00:3 ", "2017-01-10  1:00:03", "epoch", "",
        "2017-02-30 12:00:00", "2017-01-10 24:00:00", "2017-01-10 12:00:60", "1979-01-10 12:00:00",
        "1/10/2017 2:05 PM", "infinity", "-infinity", "0000-01-10 12:00:00", "9999-12-31 23:59:59",
        "2017-01-10 12:00 AM", "2017-1-10  12:0:03 ", "01-10-2017 12:00:00", "  17-01-10 12:00:00",
    ],
    "seconds": [
        "0", "", "0.04", "0.05", "59.95", "-1", "1E2", "1e2", " 7", "1:05", "x",
        "2678400", "2678400.1",
    ],
    "direction": ["terminating", "T", "orig", "Originating", "none", ""],
    "calling": NUMBERS,
    "called": NUMBERS,
    "charge_number": NUMBERS,
    "cic": ["", "288", "0000", "9999", "0288 "],
    "end_office": ["", "hostnhxads0", "RMTENHXARS0", "NOWHERE"],
    "trunk_group": ["", "0101", "101.0", "999"],
    "ip": ["yes", "", "Y", "maybe"],
    "call_id": ["", " a", "a ", "a b", "é", "a,", "a,b", " a\u00a0", "\ta "],
}  # fmt: skip
NOISE = ["", ",", " ", "0", "9", ".", "-", "+", "E", "e", ":", "é", "\t"]
LOGS = {
    "fs": lambda n: freeswitch(
        f"u{n}",
        context=("outbound", "inbound", "inside", "other")[n % 4],
        answer=("2017-01-10 12:00:05", "")[n % 3 == 0],
    ),
    "custom": lambda n: asterisk_custom(n),
    "ast 16": lambda n: asterisk(leg=f"SIP/b-{n}", disposition=("ANSWERED", "BUSY")[n % 5 == 0]),
    "ast 17": lambda n: asterisk((f"1484067600.{n}", "a note", "")[n % 3]),
    "ast 18": lambda n: asterisk(f"1484067600.{n}", "a note"),
    "ast 19": lambda n: asterisk("peer", "linked", n),
    "ast 20": lambda n: asterisk((f"1484067600.{n}", "a note", "")[n % 3], "peer", "linked", n),
    "ast 21": lambda n: asterisk(f"1484067600.{n}", "a note", "peer", "linked", n),
}


@pytest.fixture
def always_plain(monkeypatch):
    monkeypatch.setattr(file_reader, "SMALLEST_PLAIN_BYTES", 0)
    monkeypatch.setattr(writer, "MOST_PASSED_ON", 1)
    monkeypatch.setattr(columns, "FIRST_PIECE_BYTES", 1000)
    monkeypatch.setattr(columns, "PIECE_BYTES", 60_000)
    monkeypatch.setattr(repeated, "MOST_VALUES_KEPT", 30)


def reading_of(text, switch):
    """All that a reading leaves behind, and how many calls each of its files holds."""
    read = read_calls(
        write("calls.csv", text.encode()), "calls.csv", switch, load_numbering(), lambda done: None
    )
    blanks = ", ".join(f"nullif({name}, '') AS {name}" for name in ("other_calling", "charge_number"))
    stored = stored_calls_in([local_path(part.file) for part in read.parts])
    calls = duckdb.sql(f"SELECT * REPLACE ({blanks}) FROM {stored} ORDER BY line")
    days = min(part.first_day for part in read.parts), max(part.last_day for part in read.parts)
    incomplete = any(part.incomplete for part in read.parts)
    left = calls.fetchall(), read_file(read.rejects).splitlines(), read.skipped, days, incomplete
    return left, [part.calls for part in read.parts]


def assert_read_alike(text, switch, monkeypatch):
    by_plain, (plain_calls, careful_calls) = reading_of(text, switch)
    assert min(plain_calls, careful_calls) > 0
    monkeypatch.setattr(file_reader, "SMALLEST_PLAIN_BYTES", 10**9)
    assert reading_of(text, switch) == (by_plain, [plain_calls + careful_calls])
    monkeypatch.setattr(converter, "split_by_duckdb", lambda batch, layout: "")
    assert reading_of(text, switch)[0] == by_plain


def mangled(row, chance, noise):
    at = chance.randrange(len(row))
    return row[:at] + chance.choice(noise) + row[at + chance.randrange(3) :]


@pytest.mark.usefixtures("always_plain")
@pytest.mark.parametrize("time_zone", ["", "America/Chicago"])
def test_each_spelling_is_stored_as_the_careful_query_stores_it(monkeypatch, time_zone):
    callers = [
        ("originating", "6038750123"),
        ("terminating", ""),
        ("terminating", "2075550123"),
        ("terminating", "8885550123"),
    ]
    rows = []
    for field, spellings in SPELLINGS.items():
        for spelling, (direction, calling) in product(spellings, callers):
            rows.append(call(**{"direction": direction, "calling": calling, field: spelling}))
    rows.append(call(called="8005550123", charge_number="2125550123"))
    chance, row = random.Random(1), calls_text(CALL).splitlines()[1]
    others = [",".join(CALL), "", ",,,", *(row[:cut] for cut in range(len(row)))]
    others += [mangled(row, chance, NOISE) for _ in range(1500)]
    switch = replace(settings_of(None), time_zone=time_zone, home_area_code="603")

    assert_read_alike(calls_text(*rows) + "\n".join(others), switch, monkeypatch)


@pytest.mark.usefixtures("always_plain")
@pytest.mark.parametrize("log", LOGS)
def test_each_log_is_stored_as_the_careful_query_stores_it(monkeypatch, log):
    load(**SWITCHES)
    chance = random.Random(2)

    def damaged(row):
        cells = row.strip().split('","')
        at = chance.randrange(len(cells))
        if cells[at] and '"' not in cells[at]:
            cells[at] = mangled(cells[at], chance, [*NOISE, '""'])
        return '","'.join(cells) + "\n"

    rows = [LOGS[log](n) if n < 20 else damaged(LOGS[log](n)) for n in range(600)]
    rows[30:30] = ['"too","short"\n', "\n"]

    assert_read_alike("".join(rows), settings_of(Switch.objects.get(name=log.split()[0])), monkeypatch)


@pytest.mark.usefixtures("always_plain")
def test_a_call_that_fits_no_trunk_pattern_leaves_its_file_incomplete(monkeypatch):
    columns = {
        "start": "When",
        "seconds": "Secs",
        "called": "To",
        "trunk_group": "Trunk",
        "trunk_field": "Way",
    }
    switch = SwitchSettings(
        format="mapped",
        end_office="HOSTNHXADS0",
        trunks=[["out", "originating", ""]],
        column_map={"columns": columns},
    )
    rows = (
        f"2017-01-10 12:00:00,{secs},2125550123,101,{way}\n"
        for secs, way in ((6, "out"), (6, "in"), ("x", "out"))
    )

    assert_read_alike("When,Secs,To,Trunk,Way\n" + "".join(rows), switch, monkeypatch)


def test_a_duplicate_is_found_whichever_query_read_each_copy(monkeypatch):
    calls = [call(), call(direction="terminating", calling="")]
    import_calls(*calls)
    monkeypatch.setattr(file_reader, "SMALLEST_PLAIN_BYTES", 0)
    fresh = [call() for _ in range(10)]

    result = import_calls(*calls, *fresh, {**fresh[0], "called": "(603) 555-0100"})

    assert headings(result) == counts(accepted=10, duplicate=3)
    assert list(Part.objects.order_by("pk").values_list("calls", flat=True)) == [2, 12, 1]


def test_duplicates_are_found_however_far_apart_in_a_large_file(monkeypatch):
    monkeypatch.setattr(file_reader, "SMALLEST_PLAIN_BYTES", 0)
    monkeypatch.setattr(converter, "write_calls", lambda *args: pytest.fail("Every row is plain"))
    header, row = calls_text(call(seconds="{0}", call_id="{0}")).splitlines()
    rows = [row.format(seconds) for seconds in range(1, 130_001)]
    repeats = random.Random(3).sample(rows, 20_000)

    result = import_file("\n".join([header, *repeats[:10_000], *rows, *repeats[10_000:]]).encode())

    assert headings(result) == counts(accepted=130_000, duplicate=20_000)
    assert Decimal(result["accepted_seconds"]) == 130_000 * 130_001 // 2


def test_a_file_that_mostly_needs_care_is_read_once(monkeypatch):
    monkeypatch.setattr(file_reader, "SMALLEST_PLAIN_BYTES", 0)

    import_calls(call(), call(called="(603) 555-0100"))

    assert [part.calls for part in Import.objects.get().tally.reading.parts.all()] == [2]


@pytest.mark.usefixtures("always_plain")
def test_a_stray_quote_costs_a_plain_file_no_other_row():
    result = import_file(calls_text(call(), call(call_id='"open'), call(seconds="x"), call()))

    assert headings(result) == counts(accepted=3, rejected=1)


@pytest.mark.parametrize("commas", [3, 3000])
def test_trailing_commas_are_no_columns(commas):
    assert headings(import_calls(call(), call(call_id="a" + "," * commas))) == counts(accepted=2)


@pytest.mark.usefixtures("always_plain")
@pytest.mark.parametrize("seconds_unit", ["seconds", "minutes"])
def test_an_export_with_its_own_words_and_no_office_is_stored_alike(monkeypatch, seconds_unit):
    columns = {"start": "When", "seconds": "Time", "calling": "From", "called": "To", "direction": "Way"}
    words = {"originating": "Out", "terminating": "In", "unit": seconds_unit}
    switch = SwitchSettings(
        format="mapped", time_zone="America/New_York", column_map={"columns": columns, **words}
    )
    own = [f"{prefix}0123" for prefix in load_numbering().offices_by_prefix]
    numbers = [*own, "2125550123"]
    rows = (
        f"2017-01-10 12:00:00;{time};{calling};{called};{way}\n"
        for time in ("1,5", "1.234", "2:05", "x")
        for calling in numbers
        for called in numbers
        for way in ("OUT", "in", "sideways")
    )

    assert own
    assert_read_alike("When;Time;From;To;Way\n" + "".join(rows), switch, monkeypatch)


@pytest.mark.usefixtures("always_plain")
@pytest.mark.parametrize("ending", ['"open', '"open\n', "shut\n\n"])
def test_how_the_last_line_ends_changes_no_call(ending):
    header, row = calls_text(CALL).splitlines()
    text = f"{header.replace('call_id', 'unused')},call_id\n{row},first\n{row},{ending}"

    import_file(text.encode())

    stored = stored_calls_in(local_path(part.file) for part in Part.objects.all())
    ids = duckdb.sql(f"SELECT line, call_id FROM {stored} ORDER BY line").fetchall()
    assert ids == [(2, "first"), (3, ending.strip('"\n'))]


@pytest.mark.usefixtures("always_plain")
def test_each_time_is_stored_alike_with_no_bad_one_beside_it(monkeypatch):
    """One time that Arrow's quick cast refuses sends its whole piece to another parser."""
    monkeypatch.setattr(columns, "FIRST_PIECE_BYTES", 0)
    monkeypatch.setattr(columns, "PIECE_BYTES", 0)
    rows = [call(), *(call(start=spelling) for spelling in SPELLINGS["start"])]

    assert_read_alike(calls_text(*rows), settings_of(None), monkeypatch)


@pytest.mark.usefixtures("always_plain")
def test_unescaped_quotes_are_stored_alike(monkeypatch):
    rows = [call(), call(call_id='a"b'), call(trunk_group='1"01'), call(seconds='6"0')]
    lines = [rows[0], *(row.values() for row in rows)]
    text = "".join(quoted(line) for line in lines)

    assert_read_alike(text, settings_of(None), monkeypatch)
