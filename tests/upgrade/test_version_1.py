"""A backup that release 1.0 made is restored, read and billed on. version_1/build.py says what it holds.

Stores like it are in use, so when one of these fails, mend the product and leave the fixture alone.
"""

import csv
import hashlib
import html
import io
import json
import re
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from tests.faults.conftest import new_database
from tests.faults.installation import Installation
from tests.servers import PostgreSQL, postgresql_programs

PRINT_SCHEMA = "import json; from tests.upgrade.schema import *; print(json.dumps(describe_schema()))"
FIXTURE = Path(__file__).parent / "version_1"
BILLS = json.loads((FIXTURE / "bills.json").read_text("utf-8"))
DOWNLOADS = json.loads((FIXTURE / "downloads.json").read_text("utf-8"))
# Links are mailed to carriers, so a bill keeps its address. 1.0 gave ids in the order of issue.
BILL_PAGES = {
    f"/bills/{pk}/": bill
    for pk, bill in enumerate(sorted(BILLS, key=lambda bill: (bill["bill_date"], bill["ban"])), start=1)
}


def _lines_to_open():
    """The first line of each kind on each bill, of each kind and element, and the one that offsets a credit."""
    first = {}
    for page, bill in BILL_PAGES.items():
        for line in bill["lines"]:
            kind, is_offset = line["kind"], line.get("working") == "Already credited in a dispute"
            for key in ((page, kind, is_offset), (kind, line.get("element"))):
                first.setdefault(key, (f"{page}lines/{line['line']}/", line))
    return dict(first.values())


LINE_PAGES = _lines_to_open()
OTHER_PAGES = {
    # Disputed, credited and interest. Then disputed and withheld.
    "/disputes/1/": ["D-00001", "Upheld in part", "$3.00", "$2.00", "$0.02", "The rate should be lower."],
    "/disputes/2/": ["D-00002", "9901-EXA-0004", "$7.50", "$4.25", "Our own records show fewer minutes."],
    "/cases/1/": ["C-0001", "50%", "We count subscribers.", "It rose by 20 points."],
    # The monthly charge, and the outage's credit.
    "/circuits/1/": ["SAM-DS1-01", "$228.80", "$16.02", "A cable was cut."],
    # The term's last day.
    "/circuits/2/": ["EXA-FD-01", "Jan 5, 2020"],
    # Each cause, and its minutes.
    "/usage/held/": ["CIC 9009", "30.0", "“303”", "15.0"],
    # The deposit.
    "/billing-accounts/2/": ["9901-SAM", "$150.00"],
}

NEW_BILL_DATE = "2017-06-05"
# The new month, worked out from the rules and the made-up rates. Each line is its element and amount.
LOCAL, COMMON, QUERY = "local_switching", "carrier_common_line", "toll_free_query"
FACILITY, ENDS, TANDEM = "tandem_switched_facility", "tandem_switched_termination", "tandem_switching"
HOST, REMOTE = "HOSTNHXADS0", "RMTENHXARS0"
#                     local   common  facility  ends    tandem  query
# Intrastate          0.03    0.01    0.0002    0.001   0.005   0.04    (common: originating, not toll-free)
# Interstate, VoIP    0.012           0.0001    0.0005  0.002   0.03
# fmt: off
NEW_USAGE = {
    # PVU is 40% + 10% × 60% = 46%. The wire center is 40 miles off, at 35%, so 14 miles and one end are ours.
    # The remote adds 10 miles and two ends.
    "9901-EXA": {
        # 10 calls of 6,000 seconds are 1,000 intrastate minutes: 540 stay so, and 460 are VoIP.
        (REMOTE, "originating", "no", "intrastate"): [
            (LOCAL, "16.20"), (COMMON, "5.40"), (TANDEM, "2.70"),
            (FACILITY, "1.51"), (FACILITY, "1.08"), (ENDS, "1.62"),
        ],
        (REMOTE, "originating", "no", "intrastate_voip"): [
            (LOCAL, "5.52"), (TANDEM, "0.92"),
            (FACILITY, "0.64"), (FACILITY, "0.46"), (ENDS, "0.69"),
        ],
        # 20 toll-free calls of 3,000 seconds are 1,000 unknown minutes. With April's PIU of 70 they are
        # 700, 162 and 138 minutes, and 14, 3.24 and 2.76 queries.
        (HOST, "originating", "yes", "interstate"): [
            (LOCAL, "8.40"), (FACILITY, "0.98"), (ENDS, "0.35"), (TANDEM, "1.40"), (QUERY, "0.42")
        ],
        (HOST, "originating", "yes", "intrastate"): [
            (LOCAL, "4.86"), (FACILITY, "0.45"), (ENDS, "0.16"), (TANDEM, "0.81"), (QUERY, "0.13")
        ],
        (HOST, "originating", "yes", "intrastate_voip"): [
            (LOCAL, "1.66"), (FACILITY, "0.19"), (ENDS, "0.07"), (TANDEM, "0.28"), (QUERY, "0.08")
        ],
        # 600 interstate minutes and 400 unknown. May's late report waits, so PIU is still 55: 820 and 180.
        (HOST, "terminating", "no", "interstate"): [
            (LOCAL, "9.84"), (FACILITY, "1.15"), (ENDS, "0.41"), (TANDEM, "1.64")
        ],
        (HOST, "terminating", "no", "intrastate"): [
            (LOCAL, "5.40"), (FACILITY, "0.50"), (ENDS, "0.18"), (TANDEM, "0.90")
        ],
    },
    # PVU is 50% + 20% × 50% = 60%, since the case has decided nothing. A direct route bears no transport.
    "9901-SAM": {
        # 1.0 imported 4 calls of 6,000 seconds. The waiting file repeats one and adds 6: 400 and 600 minutes.
        (HOST, "originating", "no", "intrastate"): [(LOCAL, "12.00"), (COMMON, "4.00")],
        (HOST, "originating", "no", "intrastate_voip"): [(LOCAL, "7.20")],
        # 20 toll-free calls of 1,200 seconds, under the open ruling of 25: 100, 120 and 180 minutes,
        # and 5, 6 and 9 queries.
        (HOST, "originating", "yes", "interstate"): [(LOCAL, "1.20"), (QUERY, "0.15")],
        (HOST, "originating", "yes", "intrastate"): [(LOCAL, "3.60"), (QUERY, "0.24")],
        (HOST, "originating", "yes", "intrastate_voip"): [(LOCAL, "2.16"), (QUERY, "0.27")],
        # 30,031 unknown seconds are 501 minutes. The ruling of 80 is over, so PIU is 65: 325.65 and 175.35.
        (HOST, "terminating", "no", "interstate"): [(LOCAL, "3.91")],
        (HOST, "terminating", "no", "intrastate"): [(LOCAL, "5.26")],
    },
}
# fmt: on
NEW_OTHER_LINES = {
    # The term rate, and 2.3 miles as 5 half miles at $12.50. What is withheld is not late until June 6.
    "9901-EXA": [("monthly", "200.00"), ("monthly", "62.50")],
    "9901-SAM": [
        # A facility PIU of 60 leaves 16% intrastate and 24% VoIP. 14 miles at $10, $20 and $10:
        *[("monthly", "84.00"), ("monthly", "44.80"), ("monthly", "33.60")],
        # One termination at $60, $100 and $60:
        *[("monthly", "36.00"), ("monthly", "16.00"), ("monthly", "14.40")],
        # April's $320.28 was due on May 5 and paid on May 15: 10 days at 0.0005.
        ("late", "1.60"),
    ],
}
NEW_HEADINGS = {
    # $77.00 of usage and $262.50. May's bill was paid, less the $4.25 that is withheld.
    "9901-EXA": {
        "total": "339.50",
        "previous_balance": "328.77",
        "payments": "-324.52",
        "amount_due": "343.75",
    },
    # $39.99 of usage, $228.80 and $1.60.
    "9901-SAM": {
        "total": "270.39",
        "previous_balance": "587.56",
        "payments": "-320.28",
        "amount_due": "537.67",
    },
}


@pytest.fixture(
    scope="module",
    # One process runs all the tests of a database, so that it is upgraded once.
    params=[
        pytest.param(name, marks=pytest.mark.xdist_group(f"upgrade-{name}"))
        for name in ("sqlite", "postgresql")
    ],
)
def seen(request, program, tmp_path_factory):
    folder, url, new_url = tmp_path_factory.mktemp("upgraded"), "", ""
    workbooks = [f"{page}audit.xlsx" for page in BILL_PAGES]
    orders = {
        "folder": str(folder),
        "paths": [
            *BILL_PAGES,
            *LINE_PAGES,
            *OTHER_PAGES,
            *workbooks,
            *DOWNLOADS["calls"],
            *DOWNLOADS["notices"],
        ],
        "clerk": "clerk@telco.example",
        "analyst": "analyst@example-ld.example",
        "password": "a-password-for-tests",
        "through": NEW_BILL_DATE,
    }
    with ExitStack() as stack:
        if request.param == "postgresql":
            program("initdb", f"{postgresql_programs()}/initdb")
            server = stack.enter_context(PostgreSQL("fsync=off", "jit=off"))
            url, new_url = server.url(), new_database(server)
        site = stack.enter_context(Installation(folder, url))
        # The product's own file store, as an operator has it.
        del site.environment["ACCESSPORTAL_STORAGE"]
        site.run("restore", FIXTURE / "backup.zip")
        seen = json.loads(site.python(f"from tests.upgrade.after_restore import go_on; go_on(**{orders!r})"))
        new = stack.enter_context(Installation(tmp_path_factory.mktemp("new"), new_url))
        new.run("migrate")
        seen["new schema"] = json.loads(new.python(PRINT_SCHEMA))
    assert seen["database"] == request.param
    return {**seen, "pdfs": {path.name: sha256(path.read_bytes()) for path in folder.glob("pdfs/*")}}


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def content_of(seen, path):
    assert seen["visits"][path]["status"] == 200, path
    return Path(seen["visits"][path]["file"]).read_bytes()


def missing_from(seen, path, expected):
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", content_of(seen, path).decode())).split())
    return [words for words in expected if words not in text]


def dollars(amount):
    return f"{'−' * amount.startswith('-')}${abs(Decimal(amount)):,}"


def as_version_1_had_them(bills):
    """Without the keys that later releases added."""
    return [
        {
            **{key: bill.get(key) for key in old},
            "lines": [
                {key: line.get(key) for key in old_line}
                for line, old_line in zip(bill["lines"], old["lines"], strict=True)
            ],
        }
        for bill, old in zip(bills, BILLS, strict=True)
    ]


def new_bills(seen):
    return {bill["ban"]: bill for bill in seen["bills later"] if bill["bill_date"] == NEW_BILL_DATE}


def test_the_upgraded_database_has_the_tables_of_a_new_one(seen):
    assert "billing_bill" in seen["schema"]
    assert seen["schema"] == seen["new schema"]


def test_the_books_agree_before_and_after_the_new_month(seen):
    assert "Bills against the ledger: agree." in seen["verified"]
    assert "Bills against the ledger: agree." in seen["verified later"]


def test_the_old_bills_have_revenue_and_their_months_can_be_closed(seen):
    rows = list(csv.DictReader(io.StringIO(seen["revenue"])))
    dispute_interest = Decimal("-0.02")
    billed = sum(Decimal(bill["total"]) for bill in BILLS)

    assert sum(Decimal(row["amount"]) for row in rows) == billed - dispute_interest
    # May's bills correct all three earlier periods.
    assert {row["usage_month"] for row in rows if row["billed_month"] == "2017-05"} >= {"2017-01", "2017-03"}
    assert "Closed months against the ledger: agree." in seen["verified later"]


def test_the_old_bills_are_the_same_and_stay_so(seen):
    later = [bill for bill in seen["bills later"] if bill["bill_date"] != NEW_BILL_DATE]

    assert as_version_1_had_them(seen["bills"]) == BILLS
    assert as_version_1_had_them(later) == BILLS
    assert "permanent and cannot be changed" in seen["refusal"]


def test_bills_and_notices_have_the_same_pdfs(seen):
    assert seen["pdfs"] == DOWNLOADS["pdfs"]
    assert {path: sha256(content_of(seen, path)) for path in DOWNLOADS["notices"]} == DOWNLOADS["notices"]


def test_each_old_bill_opens_with_its_figures(seen):
    for path, bill in BILL_PAGES.items():
        amounts = [bill["total"], bill["amount_due"], *(line["amount"] for line in bill["lines"])]
        assert not missing_from(seen, path, [bill["number"], *map(dollars, amounts)]), path


def test_each_kind_of_line_opens_with_its_arithmetic(seen):
    kinds = {line["kind"] for line in LINE_PAGES.values()}
    assert kinds == {"usage", "adjustment", "monthly", "one_time", "credit", "late"}
    for path, line in LINE_PAGES.items():
        figures = [line["minutes"], line["rate"]] if line["kind"] == "usage" else [line.get("working", "")]
        assert not missing_from(seen, path, [dollars(line["amount"]), *figures]), path


def test_the_same_calls_are_behind_a_line(seen):
    for path, calls in DOWNLOADS["calls"].items():
        rows = csv.DictReader(io.StringIO(content_of(seen, path).decode("utf-8-sig")))
        assert sorted(f"{row['call_id']} {row['seconds']} {row['jurisdiction']}" for row in rows) == calls, (
            path
        )


def test_each_audit_workbook_has_its_bills_figures(seen):
    for path, bill in BILL_PAGES.items():
        workbook = openpyxl.load_workbook(io.BytesIO(content_of(seen, f"{path}audit.xlsx")), data_only=True)
        summary, amounts = {row[0]: row[1] for row in workbook["Bill"].values}, {}
        for sheet in ("Usage", "Other"):
            header, *rows = workbook[sheet].values
            amounts |= {str(row[header.index("Line")]): f"{row[header.index('Amount')]:.2f}" for row in rows}

        assert f"{summary['Total, recomputed']:.2f}" == bill["total"], path
        assert amounts == {line["line"]: line["amount"] for line in bill["lines"]}, path


def test_disputes_the_case_circuits_held_calls_and_the_deposit_open_with_their_figures(seen):
    for path, expected in OTHER_PAGES.items():
        assert not missing_from(seen, path, expected), path


def test_a_carrier_signs_in_with_its_old_password_and_sees_only_its_own_bills(seen):
    assert seen["analyst"] == {"9901-EXA-0001": 200, "9901-SAM-0001": 404}


def test_the_waiting_file_is_imported(seen):
    assert seen["files"]["waiting.csv"] == "waiting"
    assert seen["files later"] == dict.fromkeys(seen["files"], "imported")


@pytest.mark.parametrize("ban", NEW_HEADINGS)
def test_the_next_month_is_billed_by_the_rules(seen, ban):
    bill = new_bills(seen)[ban]
    heading = {
        "number": f"{ban}-0005",
        "first_day": "2017-05-06",
        "due_date": "2017-07-05",
        **NEW_HEADINGS[ban],
    }
    usage = [
        (
            (line["end_office"], line["direction"], line["toll_free"], line["rated_as"]),
            line["element"],
            line["amount"],
        )
        for line in bill["lines"]
        if line["kind"] == "usage"
    ]
    others = [(line["kind"], line["amount"]) for line in bill["lines"] if line["kind"] != "usage"]

    assert sorted(usage) == sorted(
        (calls, *line) for calls, lines in NEW_USAGE[ban].items() for line in lines
    )
    assert sorted(others) == sorted(NEW_OTHER_LINES[ban])
    assert {key: bill[key] for key in heading} == heading


@pytest.mark.parametrize("ban", NEW_HEADINGS)
def test_no_old_period_is_corrected_or_even_rated_again(seen, ban):
    bill = new_bills(seen)[ban]

    assert [line for line in bill["lines"] if line["kind"] == "adjustment"] == []
    assert [period for number, period in seen["ratings later"] if number == bill["number"]] == [NEW_BILL_DATE]
