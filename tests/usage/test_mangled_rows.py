"""Whatever is done to some rows, the counts add up and the untouched rows are all accepted."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.snapshots import built_once
from tests.support import call, calls_text, import_file, load, rolled_back
from tests.usage.logs import SWITCHES, asterisk, asterisk_custom, emi, freeswitch
from usage.models import DailyUsage, Switch

pytestmark = pytest.mark.any_database

# For each switch: its header, and its nth row.
FORMATS = {
    "plain": (calls_text(), lambda n: calls_text(call(call_id=n)).partition("\n")[2]),
    "fs": ("", lambda n: freeswitch(f"u{n}")),
    "ast": ("", lambda n: asterisk(leg=f"SIP/{n}")),
    "custom": ("", lambda n: asterisk_custom(n)),
    "emi": ("", lambda n: emi(clock=f"12{n // 60:02d}{n % 60:02d}")),
    "summary": (
        "day,minutes,direction,end_office,trunk_group,percent,calls\n",
        lambda n: f"2017-01-10,{n + 1},O,HOSTNHXADS0,101,50,7\n",
    ),
    "mapped": ("When|Mins|Way|Trunk\n", lambda n: f"1/10/2017 2:05 PM|{n + 1}|O|101\n"),
}
NOISE = [
    b"",
    b'"',
    b'""',
    b",",
    b";",
    b"|",
    b"\t",
    b"\xff",
    b"\x01",
    b"'",
    b"-",
    b":",
    b"9" * 25,
    b"E+",
    b" ",
    b".",
    "é".encode(),
    b"\\",
]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(NOISE)), min_size=1, max_size=3
)


def mangle(row, edits):
    """Leaves the first three bytes, so that the row stays a row: not blank, a header or a trailer."""
    for where, dropped, noise in edits:
        at = 3 + int(where * (len(row) - 3))
        row = row[:at] + noise + row[at + dropped :]
    return row


@pytest.fixture
@built_once
def switches(company):
    load(**SWITCHES)
    load(
        switches="""
        name,format,time_zone,end_office
        plain,standard,UTC,
        summary,summary,UTC,
        mapped,mapped,UTC,HOSTNHXADS0"""
    )
    columns = {"start": "When", "seconds": "Mins", "direction": "Way", "trunk_group": "Trunk"}
    Switch.objects.filter(name="mapped").update(column_map={"columns": columns, "unit": "minutes"})


@pytest.mark.parametrize("switch", FORMATS)
@settings(max_examples=4)
@given(damage=st.lists(edits, min_size=30, max_size=30))
def test_the_counts_always_add_up(switches, switch, damage):
    header, row = FORMATS[switch]
    good = [row(2 * n).encode() for n in range(len(damage))]
    bad = [mangle(row(2 * n + 1).encode().strip(), edits) + b"\n" for n, edits in enumerate(damage)]
    alternating = b"".join(good_row + bad_row for good_row, bad_row in zip(good, bad, strict=True))
    with rolled_back():
        result = import_file(header.encode() + alternating, "--switch", switch)

        assert result["read"] == len(good) + len(bad)
        assert sum(DailyUsage.objects.values_list("rows", flat=True)) == result["accepted"] + result["held"]
        assert import_file(header.encode() + b"".join(good), "--switch", switch)["duplicate"] == len(good)
