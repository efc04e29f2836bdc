"""Seeded damage to generated files of every format. No file may crash a reader or lose a row from the counts.

FUZZ_FILES sets how many files of each kind are tried. docs/development.md shows a long run.
"""

import os
import random
import re

import pytest

from common.errors import Refusal
from tests.support import CALL, calls_text
from tests.usage import baf
from tests.usage.logs import asterisk, asterisk_custom, emi, freeswitch
from tests.usage.reading import column_map, read

pytestmark = [pytest.mark.usefixtures("company"), pytest.mark.any_database]

SEEDS = range(int(os.environ.get("FUZZ_FILES", "1")))
ROWS = 400
NOISE = [
    b'"',
    b'""',
    b",",
    b",,,",
    b";",
    b"\t",
    b"\xff",
    b"\\",
    b"-",
    b":",
    b"9" * 25,
    b"E+",
    b" ",
    b".",
    b"#",
    b"@",
]
ROUTE = ("direction,,O", "trunk_group,,101")
# For each kind of file: its format, its header, its nth row, and any map. The nth row lasts n + 1 seconds.
FORMATS = {
    "standard": (
        "standard",
        calls_text(),
        lambda n: calls_text(CALL | {"seconds": n + 1}).split("\n")[1],
        (),
    ),
    "freeswitch": ("freeswitch", "", lambda n: freeswitch(billsec=n + 1, width=13 + n % 3), ()),
    "asterisk": ("asterisk", "", lambda n: asterisk().replace('"60"', f'"{n + 1}"'), ()),
    "asterisk_custom": ("asterisk_custom", "", lambda n: asterisk_custom().replace('"60"', f'"{n + 1}"'), ()),
    "emi": ("emi", "", lambda n: emi(f"{(n + 1) // 60:04}{(n + 1) % 60:02}0"), ()),
    "summary": (
        "summary",
        "day,minutes,direction,end_office,trunk_group\n",
        lambda n: f"2017-01-10,{(n + 1) / 60:.4f},O,HOSTNHXADS0,101",
        (),
    ),
    "headed": (
        "mapped",
        "Kind,When,Name,Secs,Spare\n",
        lambda n: f'Stop,1484060400,"A, B",{n + 1},',
        ("keep,Kind,stop", "start,When", "seconds,Secs", *ROUTE),
    ),
    "headerless": (
        "mapped",
        "",
        lambda n: (
            f"20170110120000.5,A\\, B,*671010288212555{n:04},2017011012{(n + 1) // 60:02}{(n + 1) % 60:02}.5,x"
        ),
        ("start,1", "called,3", "end,4", "escape,,\\", *ROUTE),
    ),
    "fixed": (
        "mapped",
        "",
        lambda n: f"01/13/201712:00:00{n + 1:06}6038750100 ",
        ("start,1-10", "time,11-18", "seconds,19-24", "calling,25-34", *ROUTE),
    ),
}


def damaged(row, chance, noise):
    for _ in range(chance.randint(1, 3)):
        at = chance.randint(0, len(row))
        dropped = chance.choice([0, 1, 1, 5, len(row)])
        row = row[:at] + chance.choice([b"", chance.choice(noise), chance.randbytes(1)]) + row[at + dropped :]
    return row


def damaged_line(row, chance, format):
    """It stays one line, and stays a row: it is not blank, and is no header, trailer or title."""
    while True:
        line = re.sub(rb"[\r\n\0\x1a]", b"", damaged(row, chance, NOISE))
        is_trailer = format == "emi" and line.startswith(b"20")
        if len(re.findall(rb"\d", line)) > 12 and not is_trailer:
            return line


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", FORMATS)
def test_every_line_is_under_one_count_and_damage_costs_no_other_row(kind, seed):
    format, header, nth_row, rows = FORMATS[kind]
    chance = random.Random(f"{kind} {seed}")
    lines = [nth_row(n).strip("\n").encode() for n in range(ROWS)]
    ruined = {0, *chance.sample(range(ROWS), ROWS // 5)}
    for n in ruined:
        lines[n] = damaged_line(lines[n], chance, format)
    if rows and not header:
        # Otherwise many rows that are cut alike would count as a second width.
        rows = (*rows, f"width,,{35 if kind == 'fixed' else 5}")
    settings = {"column_map": column_map(*rows)} if rows else {}

    result = read(
        header.encode() + b"\n".join(lines), format, trunks=[["*", "originating", "101"]], **settings
    )

    assert result.rows == ROWS
    lengths = {line - 1 - bool(header): tenths for line, tenths in result.column("line", "tenths")}
    assert [n for n in range(ROWS) if n not in ruined and lengths.get(n) != 10 * (n + 1)] == []


def baf_record(n, chance):
    """It lasts n + 1 seconds."""
    length = f"0{(n + 1) // 60:05}{(n + 1) % 60:02}0"
    modules = chance.choice(
        ["", baf.routing("001", "2075550000"), "306c001c" + baf.routing("002", "6038590000")]
    )
    make = chance.choice([baf.record, baf.terminating])
    return make(
        chance.choice(["0625", "0653", "0360"]), modules=modules, elapsed=length, carrier_elapsed=length
    )


def count_baf_rows(content):
    """None if the records do not follow one another to the end."""
    rows = 0
    while content:
        length = int.from_bytes(content[:2], "big")
        if not 8 <= length <= len(content) or content[2:5] not in (b"\0\0\xaa", b"\0\0\xab"):
            return None
        rows += content[4:8].hex() not in ("aa09013c", "aa09014c", "aa49013c", "aa49014c")
        content = content[length:]
    return rows


@pytest.mark.parametrize("seed", SEEDS)
def test_damage_inside_baf_records_costs_no_other_record(seed):
    chance = random.Random(seed)
    records = [baf_record(n, chance) for n in range(5 * ROWS)]
    ruined = set(chance.sample(range(len(records)), len(records) // 2))
    for n in ruined:
        body = bytearray(records[n][5:])
        for _ in range(chance.randint(1, 3)):
            body[chance.randrange(len(body))] = chance.choice([0, 0xFF, 0x9C, 0x99, chance.randrange(256)])
        if chance.random() < 0.3:
            body = damaged(body, chance, [b"\xff" * 9, b"\0\x0c"]).ljust(3, b"\0")
        records[n] = baf.framed(body.hex())
    content = b"".join(records)

    result = read(content, "baf")

    assert result.rows == count_baf_rows(content)
    lengths = dict(result.column("line", "tenths"))
    assert [n for n in range(len(records)) if n not in ruined and lengths.get(n + 1) != 10 * (n + 1)] == []
    assert all(reason.startswith("at byte offset ") for reason in result.reasons.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_baf_file_damaged_anywhere_is_counted_whole_or_refused_with_an_offset(seed):
    chance = random.Random(seed)
    for _ in range(8):
        content = damaged(
            b"".join(baf_record(n, chance) for n in range(4)), chance, [b"\0", b"\r\n", b"\xaa"]
        )
        if expected := count_baf_rows(content):
            assert read(content, "baf").rows == expected
        else:
            with pytest.raises(Refusal, match="byte offset"):
                read(content, "baf")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["emi", "fixed"])
def test_records_with_no_line_ends_are_all_counted_whatever_they_hold(kind, seed):
    format, _, nth_row, rows = FORMATS[kind]
    chance = random.Random(seed)
    content = bytearray("".join(nth_row(n).strip("\n") for n in range(ROWS)).encode())
    length = len(content) // ROWS
    for _ in range(ROWS // 4):
        # The first record shows how the others look.
        content[chance.randrange(length, len(content))] = chance.choice(b'13579 /:,"x\\')

    result = read(bytes(content), format, **({"column_map": column_map(*rows)} if rows else {}))

    assert result.rows == ROWS
