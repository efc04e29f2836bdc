"""The old system's bills beside ours."""

import csv
import io
import json
from decimal import Decimal

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from billing.parallel_run.charges import Charge
from billing.parallel_run.differences import compare_pairs
from billing.parallel_run.matching import match
from billing.parallel_run.old_bills import Detail, OldLine, read_old_bills
from common.errors import Refusal
from tests.billing.test_moving_in import CIRCUIT, accounts_file, move_in, on
from tests.support import (
    INTERSTATE,
    SECOND_ACCOUNT,
    SMALL_COMPANY,
    account,
    bill_through,
    day,
    import_calls,
    load,
    run,
    signed_in,
    staff_user,
    write,
)

pytestmark = pytest.mark.any_database
HEADER = "ban,bill_date,amount,end_office,direction,rated_as,element,minutes\n"


def usage(office, rated_as, element, minutes, cents):
    calls = (("", office, "101", "originating", False), rated_as)
    detail = Detail(office, "originating", rated_as, element)
    return Charge("usage", detail, cents, calls, Decimal(minutes), price=Decimal(cents) / 100 / minutes)


# $100 + $20 on 1,000 intrastate minutes at one office, $5 on 500 interstate minutes at another, and a circuit.
OURS = [
    usage("HOST", "intrastate", "local_switching", 1000, 100_00),
    usage("HOST", "intrastate", "carrier_common_line", 1000, 20_00),
    usage("RMTE", "interstate", "local_switching", 500, 5_00),
    Charge("monthly", Detail(rated_as="intrastate", element="webpath"), 300_00),
]


def theirs(dollars, minutes=None, **detail):
    minutes = None if minutes is None else Decimal(minutes)
    return OldLine(2, "A-1", day("2017-02-28"), Detail(**detail), int(Decimal(dollars) * 100), minutes)


def differences(*rows):
    lines = compare_pairs(match(rows, OURS).pairs, OURS)
    assert sum(line.our_cents for line in lines) == 425_00
    return [line for line in lines if line.difference_cents]


def causes(*rows):
    return [
        (line.cause, line.difference_cents, line.minutes_cents, line.price_cents)
        for line in differences(*rows)
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [theirs(425)],
        [theirs(425, 1500)],
        [theirs(125, element="usage"), theirs(300, element="monthly")],
        [theirs(120, end_office="HOST"), theirs(5, end_office="RMTE"), theirs(300)],
        [theirs(120, 1000, rated_as="intrastate"), theirs(5, 500, rated_as="interstate"), theirs(300)],
        [theirs(60, end_office="HOST"), theirs(60, end_office="HOST"), theirs(305)],
        [
            theirs(100, end_office="HOST", element="local_switching"),
            theirs(20, end_office="HOST"),
            theirs(305),
        ],
        # With a subtotal and a total.
        [
            theirs(105, element="local_switching"),
            theirs(20, element="carrier_common_line"),
            theirs(125, element="usage"),
            theirs(300, element="webpath"),
            theirs(425),
        ],
    ],
)
def test_the_same_bill_agrees_at_any_detail(rows):
    assert differences(*rows) == []


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        # We have 1,000 minutes at $0.12, although two elements are charged on them.
        (theirs(108, 900, end_office="HOST"), ("minutes", 12_00, 12_00, 0)),
        (theirs("108.01", 900, end_office="HOST"), ("minutes", 11_99, 11_99, 0)),
        (theirs(130, 1000, end_office="HOST"), ("price", -10_00, 0, -10_00)),
        (theirs(90, 900, end_office="HOST"), ("minutes_and_price", 30_00, 12_00, 18_00)),
        (theirs(90, end_office="HOST"), ("unknown", 30_00, 0, 0)),
    ],
)
def test_a_difference_is_divided_between_minutes_and_price(row, expected):
    assert causes(row, theirs(305)) == [expected]


def test_lines_that_only_one_side_has_are_listed_largest_first(db):
    assert causes(
        theirs(100, 1000, end_office="HOST", element="local_switching"),
        theirs(7, 1000, end_office="HOST", element="tandem_switching"),
        theirs(50, 500, end_office="LOST", element="local_switching"),
        theirs(1, element="Postage"),
    ) == [
        ("only_ours", 300_00, 0, 0),
        ("only_theirs", -50_00, -50_00, 0),
        ("only_ours", 20_00, 0, 0),
        ("only_theirs", -7_00, 0, -7_00),
        ("only_ours", 5_00, 0, 0),
        ("only_theirs", -1_00, 0, 0),
    ]


def test_minutes_that_moved_between_jurisdictions_point_to_the_factors():
    moved = differences(
        theirs(96, 800, rated_as="intrastate"), theirs(7, 700, rated_as="interstate"), theirs(300)
    )
    assert [(line.minutes_cents, line.is_split_otherwise) for line in moved] == [(24_00, True), (-2_00, True)]
    lost = differences(
        theirs(96, 800, rated_as="intrastate"), theirs(5, 500, rated_as="interstate"), theirs(300)
    )
    assert [line.is_split_otherwise for line in lost] == [False]


def test_the_file_is_read_as_a_report_spells_it_and_bad_rows_are_named(db):
    text = """
        BAN,Bill Date,Amount,Direction,Rated As,Element,Minutes,Trunk
        a-1,2/28/2017,"$1,000.50",O,Intrastate VoIP,Local Switching,"1,234",7
        a-1,2/28/2017,12.00 CR,All,,Late charges,0.125,
        a-1,2/28/2017,12.00 CR,All,,Late charges,0.125,
        Total,,976.50"""
    old = read_old_bills(write("old.csv", text), "old.csv")
    assert [(line.ban, line.detail, line.cents, line.minutes) for line in old.lines[:2]] == [
        ("A-1", ("", "originating", "intrastate_voip", "local_switching"), 1000_50, 1234),
        ("A-1", ("", "", "", "late"), -12_00, Decimal("0.125")),
    ]
    assert "not read: Trunk" in old.notes[0]
    assert "Lines 3 and 4 are the same" in old.notes[1]
    with pytest.raises(Refusal) as refused:
        read_old_bills(
            write("old.csv", HEADER + "A-1,soon,1\nA-1,2017-02-28,\nA-1,2017-02-28,1,,up"), "old.csv"
        )
    assert [cause.partition(":")[0] for cause in refused.value.causes[1:]] == [
        "old.csv, line 2, column bill_date",
        "old.csv, line 3, column amount",
        "old.csv, line 4, column direction",
    ]


def compare(rows):
    return json.loads(run("compare_bills", write("old.csv", HEADER + rows), "--json"))


def row_counts():
    return {model: model._base_manager.count() for model in apps.get_models()}


@pytest.mark.each_database
def test_months_not_yet_issued_are_compared_as_they_would_be_billed_and_nothing_is_saved(company):
    move_in(monthly_billed_through="2017-02-28")
    load(
        **CIRCUIT, opening_items="ban,invoice,bill_date,due_date,amount\nA-1,OLD-1,2016-12-31,2017-01-31,1000"
    )
    import_calls(on("2017-02-10", 2000), on("2017-03-10"), on("2017-04-10", 500, called=INTERSTATE))
    # Usage, the month ahead, and $0.50 a day on the old invoice.
    rows = "A-1,2017-02-28,514.00\nA-1,2017-03-31,415.50\nA-1,2017-04-30,320.00\n"
    before = row_counts()
    assert compare(rows) == []
    [april] = compare("A-1,2017-04-30,6.00,HOSTNHXADS0,,,,600\nA-1,2017-04-30,315")
    assert (april["ban"], april["bill_date"], april["ours"], april["theirs"]) == (
        "A-1",
        "2017-04-30",
        "5.00",
        "6.00",
    )
    assert (april["cause"], april["from_minutes"], april["our_minutes"]) == ("minutes", "-1.00", "500")
    assert row_counts() == before

    assert bill_through("2017-02-28").number == "A-1-0001"
    # Now that February's bill is sent, it is overdue for all of April: $514.00 × 30 × 0.0005.
    rows = rows.replace("320.00", "327.71")
    assert compare(rows) == []
    text = run("compare_bills", write("old.csv", HEADER + rows.replace("514", "500")))
    assert "2 of 3 bills agree to the cent" in text
    assert "The difference equals our late charges" in text


def test_a_bill_that_we_cannot_make_says_why(company):
    move_in()
    load(**SECOND_ACCOUNT)
    load(routes="ban,trunk_group,transport\nA-1,101,tandem")
    import_calls(on("2017-03-10"))
    found = compare(
        "A-1,2017-01-31,40\nA-1,2017-03-01,30\nA-1,2017-03-31,20\nZ-9,2017-03-31,10\nB-1,2020-01-05,5"
    )
    assert [(one["cause"], one["ours"], one["theirs"]) for one in found] == [
        ("no_bill", "0.00", "40.00"),
        ("no_bill", "0.00", "30.00"),
        ("held", None, "20.00"),
        ("no_bill", "0.00", "10.00"),
        ("held", None, "5.00"),
    ]
    reasons = [
        "move billing_from back",
        "Feb 28, 2017 and Mar 31, 2017",
        "101",
        "no account Z-9",
        "billing_from",
    ]
    for one, reason in zip(found, reasons, strict=True):
        assert reason in one["explanation"]
    with pytest.raises(CommandError, match="no such file"):
        run("compare_bills", "nowhere.csv")


def upload(client, rows):
    file = SimpleUploadedFile("old.csv", (HEADER + rows).encode())
    return client.post(reverse("parallel-upload"), {"file": file}, follow=True)


@pytest.mark.each_database
def test_the_page_follows_a_fix_to_setup_and_shows_only_the_persons_own_companies(company):
    load(**SECOND_ACCOUNT, companies=SMALL_COMPANY["companies"].replace("0049,Test", "0047,Other"))
    load(accounts=accounts_file(billing_from="2017-02-01"))
    import_calls(on("2017-02-10"))
    client = signed_in(staff_user())
    assert b"A-1,2017-02-28," in client.get(reverse("parallel-template", args=["csv"])).getvalue()
    assert "line 2, column amount" in upload(client, "A-1,2017-02-28,lots").text
    rows = "A-1,2017-02-28,120,,,intrastate,local_switching,1000\nA-1,2017-02-28,0,,,,<b>Fee</b>"
    page = upload(client, rows).text
    for words in (
        "0 of 1 bill agrees to the cent",
        "Price: Local switching, intrastate",
        "$0.100000 each, and theirs comes to $0.120000",
        "no bill for 1 account that we would bill: B-1",
        "The overnight job may issue these drafts",
    ):
        assert words in page
    exported = client.get(reverse("parallel-run") + "?export=csv").getvalue().decode("utf-8-sig")
    [row] = csv.DictReader(io.StringIO(exported))
    assert (row["difference"], row["from_price"]) == ("-20.00", "-20.00")
    bill_url = reverse("parallel-bill", args=[account().pk, "2017-02-28"])
    assert "&lt;b&gt;Fee" in client.get(bill_url).text

    outsider = signed_in(staff_user(ocn="0047"))
    page = upload(outsider, rows).text
    assert "There is no account A-1" in page
    assert "Alpha" not in page
    assert outsider.get(bill_url).status_code == 404

    load(rates="tariff,element,effective,rate\nstate,local_switching,2010-01-01,0.12")
    assert "1 of 1 bill agrees to the cent" in client.get(reverse("parallel-run")).text
    assert "Compared again" in client.post(reverse("parallel-again"), follow=True).text
    assert "What the file needs" in client.post(reverse("parallel-remove"), follow=True).text
