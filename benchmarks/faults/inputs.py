"""The campaign's company, its calls, and the bad files."""

import io
import random
import string
import zipfile
from datetime import timedelta

from benchmarks.faults.plans import BANS, DAMAGED_ZIPS, FILE_KILLS_CHILD, LONG_OFFICE
from common.clock import today
from tests.support import INTERSTATE, SMALL_COMPANY, call, calls_text

# Each account has one bill due, and the next is weeks off, so midnight may pass during a campaign.
_recent = today() - timedelta(days=3)
_bill_date = _recent.replace(day=min(_recent.day, 27))
_opened = (_bill_date.replace(day=1) - timedelta(days=1)).replace(day=_bill_date.day + 1)
ROUTES = dict(zip(BANS, ["101", "202", "303"], strict=True))
CICS = dict(zip(BANS, ["0288", "0222", "0333"], strict=True))

SETUP = {
    **SMALL_COMPANY,
    "accounts": "ban,ocn,carrier,acna,cics,bill_day,opened,billing_email\n"
    + "\n".join(
        f"{ban},0049,Carrier {ban[0]},{ban[0] * 3},{CICS[ban]},{_bill_date.day},{_opened},{ban.lower()}@carrier.example"
        for ban in BANS
    ),
    "routes": "ban,trunk_group,transport\n" + "\n".join(f"{ban},{ROUTES[ban]},direct" for ban in BANS),
    "switches": "name,format,time_zone\nmain,standard,America/New_York",
}
DAYS = (_bill_date - _opened).days + 1


def _call(ban, day, minutes, **fields):
    start = f"{_opened + timedelta(days=day)} 12:00:00"
    return call(minutes, start=start, cic=CICS[ban], trunk_group=ROUTES[ban], **fields)


def good_calls():
    """Each day, the nth account has 10n intrastate minutes and 100n interstate ones."""
    calls = []
    for place, ban in enumerate(BANS, 1):
        for day in range(DAYS):
            calls += [_call(ban, day, 10 * place), _call(ban, day, 100 * place, called=INTERSTATE)]
    return calls_text(*calls)


def totals_by_the_rules():
    """At 10 cents and 1 cent a minute, that is 2n dollars a day."""
    return {ban: f"{2 * place * DAYS}.00" for place, ban in enumerate(BANS, 1)}


def bad_files():
    """The name and content for each kind. Their calls would change a bill if any were counted."""
    chance = random.Random(0)
    extra = calls_text(*(_call(BANS[0], day, 7) for day in range(DAYS))).encode()
    # Random letters, since PostgreSQL would compress a repeated one to fit its index.
    office = "".join(chance.choices(string.ascii_uppercase, k=5000))
    stored = _zip(extra, zipfile.ZIP_STORED)
    zips = [
        stored[:200] + stored[220:],
        _scrambled(_zip(extra, zipfile.ZIP_BZIP2)),
        _scrambled(_zip(extra, zipfile.ZIP_LZMA)),
        _zip(extra, zipfile.ZIP_DEFLATED, "é.csv").replace("é.csv".encode(), b"\xff\xfe.csv"),
    ]
    # Some sort before the good file and some after it.
    names = ["a-short.zip", "b-bzip2.zip", "x-lzma.zip", "y-name.zip"]
    files = dict(zip(DAMAGED_ZIPS, zip(names, zips, strict=True), strict=True))
    files[LONG_OFFICE] = ("a-office.csv", calls_text(_call(BANS[0], 1, 7, end_office=office)).encode())
    files[FILE_KILLS_CHILD] = ("a-poison.csv", extra)
    return files


def _zip(content, method, name="calls.csv"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def _scrambled(content):
    return content[:60] + bytes(byte ^ 0x5A for byte in content[60:90]) + content[90:]
