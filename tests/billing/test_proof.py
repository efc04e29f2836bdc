import csv
import io
import subprocess
from decimal import Decimal

import openpyxl
import pytest

from billing.documents.arithmetic import Proof
from billing.documents.invoice import Invoice
from billing.documents.workbook import audit_workbook
from billing.models import Bill, CallList
from tariffs.models import Company
from tests.support import (
    EXAMPLE,
    INTERSTATE,
    SECOND_ACCOUNT,
    UNKNOWN,
    bill_through,
    call,
    carrier_user,
    import_calls,
    import_file,
    load,
    run,
    signed_in,
)
from usage.models import Import
from usage.withdrawal import withdraw_file

pytestmark = pytest.mark.usefixtures("quick_pdfs")


def line_url(bill, **wanted):
    return f"{bill.get_absolute_url()}lines/{bill.lines.get(**wanted).position}/"


def calls_at(client, url):
    return list(csv.DictReader(io.StringIO(client.get(f"{url}calls.csv").getvalue().decode())))


def ids_at(client, url):
    return sorted(row["call_id"] for row in calls_at(client, url))


def test_a_line_shows_its_arithmetic(company):
    load(
        factors="ban,factor,direction,percent,received\nA-1,piu,originating,60,2016-10-05\nA-1,pvuc,originating,25,2016-10-05",
        routes="ban,trunk_group,transport\nA-1,101,direct",
        rates="tariff,element,effective,rate,source\n"
        + "\n".join(
            f"{tariff},tandem_switched_{part},2010-01-01,0.001,Section 6.8"
            for tariff in ("state", "federal")
            for part in ("facility", "termination")
        ),
    )
    import_calls(call(seconds=6029.9, called=UNKNOWN, end_office="RMTENHXARS0"))
    url = line_url(bill_through("2017-02-05"), rated_as="intrastate", element="tandem_switched_facility")
    page = " ".join(signed_in(carrier_user()).get(url).text.split())
    for words in (
        *("6,029.9", "(100% − 60% PIU) × (100% − 25% PVU)", "reported Oct 5, 2016"),
        *(
            "√((30² + 10²) ÷ 10) = 10.000",
            "30 minutes × 10 × $0.001000 = $0.30",
            "Section 6.8, effective Jan 1, 2010",
        ),
    ):
        assert words.lower() in page.lower()


def test_a_lines_calls_are_its_own_as_they_were_at_issue(company):
    load(**SECOND_ACCOUNT)
    import_calls(
        call(10, call_id="near"),
        call(11, called=INTERSTATE, call_id="far"),
        call(12, called=UNKNOWN, call_id="=unknown"),
        call(13, cic="0222", trunk_group="202"),
        call(14, start="2017-02-06 00:00:00"),
        call(15, trunk_group="7"),
    )
    bill, client = bill_through("2017-02-05"), signed_in(carrier_user())
    import_calls(call(17, call_id="late"))
    withdraw_file(Import.objects.earliest("pk"), reason="Wrong")

    assert ids_at(client, line_url(bill, rated_as="intrastate")) == ["'=unknown", "near"]
    assert ids_at(client, line_url(bill, rated_as="interstate")) == ["'=unknown", "far"]
    corrected = line_url(bill_through("2017-03-05"), kind="adjustment", rated_as="intrastate")
    assert ids_at(client, corrected) == ["late"]
    assert "17 minutes × 1 × $0.100000 = $1.70" in client.get(corrected).text


def test_a_large_download_is_made_once_by_a_task(company, monkeypatch, django_capture_on_commit_callbacks):
    monkeypatch.setattr("billing.documents.call_lists.MOST_CALLS_AT_ONCE", 1)
    import_calls(call(1, call_id="a"), call(2, call_id="b"))
    url, client = line_url(bill_through("2017-02-05")), signed_in(carrier_user())
    with django_capture_on_commit_callbacks(execute=True):
        assert "being gathered" in client.get(f"{url}calls.csv", follow=True).text
    assert "ready to download" in client.get(url).text
    assert (ids_at(client, url), CallList.objects.count()) == (["a", "b"], 1)


def test_the_examples_calls_add_up_to_the_seconds_behind_their_lines(month_one):
    bill, client = bill_through("2016-10-05", "0049-EXA"), signed_in(carrier_user("EXA"))
    for line in list(bill.lines.all())[::23]:
        [usage] = Proof.of(line).usage
        assert sum(part.quantity for part in usage.contributions) == line.quantity
        rows = calls_at(client, line_url(bill, pk=line.pk))
        assert sum(Decimal(row["seconds"]) for row in rows) == sum(
            part.calls.seconds for part in usage.contributions
        )


@pytest.mark.any_database
def test_libreoffice_recomputes_every_line_and_the_total(month_one, program, tmp_path):
    run("nightly", "--through", "2016-10-05")
    run("load", EXAMPLE / "month-2")
    run("import_usage", EXAMPLE / "month-2" / "calls.csv")
    run("nightly", "--through", "2016-11-05")
    # A third month, under the other settings.
    Company.objects.update(pvu_method="call_detail", minute_rounding="up")
    import_file((EXAMPLE / "month-1" / "calls.csv").read_text().replace("2016-09-", "2016-11-"))
    run("nightly", "--through", "2016-12-05")
    bills = list(Bill.objects.order_by("bill_date", "number"))
    # Saving with openpyxl drops every stored value, so what comes back was calculated.
    books = [
        openpyxl.load_workbook(io.BytesIO(audit_workbook(Invoice.of(bill)))) for bill in [*bills, bills[0]]
    ]
    books[-1]["Minutes"]["I2"].value += 600_000
    for number, book in enumerate(books):
        book.save(tmp_path / f"{number}.xlsx")
    options = [
        "--headless",
        f"-env:UserInstallation={tmp_path.as_uri()}/profile",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
    ]
    subprocess.run(
        [program("soffice", "libreoffice"), *options, *tmp_path.glob("*.xlsx")],
        check=True,
        capture_output=True,
    )

    *done, tampered = (
        openpyxl.load_workbook(tmp_path / f"out/{number}.xlsx", data_only=True)
        for number in range(len(books))
    )
    assert [book["Bill"]["B4"].value for book in done[:4]] == [117.99, 190.14, 110.92, 159.20]
    for bill, book in zip(bills, done, strict=True):
        amounts = [round(cell.value * 100) for cell in book["Usage"]["L"][1:]]
        assert book["Bill"]["B6"].value == 0
        assert amounts == [line.amount_cents for line in bill.lines.filter(kind="usage")]
    assert tampered["Bill"]["B6"].value > 1
